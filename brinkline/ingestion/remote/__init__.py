"""Sources that refresh themselves: HTTP(S) addresses and PostgreSQL queries."""
