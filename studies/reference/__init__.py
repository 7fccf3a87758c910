"""The reference model of default_risk: its fit on real markets, and its validation."""
