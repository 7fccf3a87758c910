"""Compilation, and arithmetic that vectorises."""
