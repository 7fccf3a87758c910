"""The SEC's JSON."""
