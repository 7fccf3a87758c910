"""From a project's sources to the warehouse."""
