"""Where the table lies in a grid, and grids turned into one row an observation."""
