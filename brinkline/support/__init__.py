"""What every level may use: months, cores, progress, the wording of numbers, and DuckDB connections."""
