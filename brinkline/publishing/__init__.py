"""From joined inputs to a version: what to solve, what to derive, and what to commit."""
