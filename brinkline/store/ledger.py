"""What the store has held, so that a loss shows and no version's number is used twice."""

from pydantic import BaseModel


class Ledger(BaseModel):
    """`last` is the highest number given out. The rest was pruned, or lost and owned up to."""

    last: int = 0
    removed_versions: set[int] = set()
    lost_loads: set[int] = set()

    @classmethod
    def infer(cls, versions: list[int]) -> "Ledger":
        """For a store that has none: what precedes its first version was pruned."""
        return cls(last=max(versions, default=0), removed_versions=set(range(1, min(versions, default=1))))
