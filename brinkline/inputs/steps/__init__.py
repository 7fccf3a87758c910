"""The compiled steps of the forward pass. Each is handed one row, and what the rows before it have left."""
