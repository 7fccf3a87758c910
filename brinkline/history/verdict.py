"""The outcome of one check."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Verdict:
    passed: bool
    detail: str
