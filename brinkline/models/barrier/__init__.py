"""Brockman and Turtle's model, in which a firm can default before its debt falls due."""
