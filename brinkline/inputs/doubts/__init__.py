"""Slips in the inputs, each decided with only what was known on the day of its decision."""
