"""From a grid's columns to an input table's."""
