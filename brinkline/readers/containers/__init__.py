"""From bytes to grids of cells."""
