"""The weights of the reference model, which studies/reference/ fits, and how own history adjusts them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any, Self

import numpy as np
import polars as pl

from brinkline.models.intensities import MONTHS, accumulate, find_intensities
from brinkline.models.windows import Floats
from brinkline.risk.terms import EXIT_TERMS, stack_terms
from brinkline.schema.risk import DEFAULT_RISK
from brinkline.store.files import hash_values
from brinkline.store.manifest import Manifest

# How a project moves the reference model: its `odds_factor`, and any row of `_own_weights`.
Own = Mapping[str, Any] | None


@dataclass(frozen=True)
class Weights:
    """One basis's model. `default` and `other_exit` have a row for the constant and each term, by knot."""

    terms: list[str]
    default: Floats
    other_exit: Floats

    def predict(self, rows: pl.DataFrame, horizons: tuple[int, ...]) -> Floats:
        """[horizon, row], for rows with their terms and horizons in rising order."""
        return accumulate(*self.find_intensities(rows, min(max(horizons), MONTHS)), horizons)

    def find_intensities(self, rows: pl.DataFrame, months: int = MONTHS) -> tuple[Floats, Floats]:
        """[month, row]: those of default, and of other exits."""
        return (
            find_intensities(stack_terms(rows, self.terms), self.default, months),
            find_intensities(stack_terms(rows, EXIT_TERMS), self.other_exit, months),
        )

    def adjusted(self, own: Own) -> Self:
        """A row of `_own_weights` has no negative factor, so every sign stays."""
        default = self.default.copy()
        if own and own.get("credibility"):
            default *= np.array([1.0, *(own[name] for name in self.terms)])[:, None]
            default[0] += own["shift"]
        default[0] += np.log((own or {}).get("odds_factor", 1.0))
        return replace(self, default=default)


@cache
def read_reference() -> dict[str, Any]:
    """reference.json: the weights by basis, and their provenance."""
    return dict(json.loads((files("brinkline.risk") / "reference.json").read_text(encoding="utf-8")))


@cache
def load_weights(basis: str) -> Weights:
    default, other_exit = (read_reference()["models"][basis][kind] for kind in ("default", "other_exit"))
    return Weights(list(default)[1:], np.array([*default.values()]), np.array([*other_exit.values()]))


# The revision of the tables that are scored. It follows the weights; raise the 2 if they give other bits.
SCORING_REVISION = int(hash_values(2, read_reference()["models"], read_reference().get("ratings"))[:7], 16)


def has_these_weights(manifest: Manifest) -> bool:
    """Whether a version's newest month was scored by this release's weights, and so can be scored again."""
    return any(part.revision == SCORING_REVISION for part in manifest.derived.get(DEFAULT_RISK.name, [])[-1:])
