"""The papers' studies, rerun through Brinkline's estimators. `make papers` writes docs/methods/papers.md."""
