"""One loan's arithmetic."""

import math
from typing import Any

import numpy as np
import polars as pl

from brinkline.portfolio.expected_losses import find_hazards
from brinkline.risk.weights import has_these_weights
from brinkline.schema.book import EXPECTED_LOSSES
from brinkline.store.current import find_current
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest

MOST_LOANS, MOST_YEARS = 10, 30


def explain_loans(store: Store, manifest: Manifest, name: str) -> list[dict[str, Any]]:
    """The rows of expected_losses of a loan, or the largest of a borrower, each with its `years`."""
    book = store.read_derived(manifest, EXPECTED_LOSSES.name)
    rows = book.filter((pl.col("exposure_id") == name) | (pl.col("firm_id") == name))
    rows = rows.sort("exposure", descending=True, nulls_last=True, maintain_order=True).head(MOST_LOANS)
    loans: list[dict[str, Any]] = [row | {"years": []} for row in rows.to_dicts()]
    if loans and has_these_weights(manifest):
        current = rows.join(find_current(store, manifest), on="firm_id", how="left", maintain_order="left")
        hazards, _ = find_hazards(store, manifest, current)
        for place, loan in ((place, loan) for place, loan in enumerate(loans) if loan["status"] == "ok"):
            life = 1.0 if loan["years_left"] is None else loan["years_left"]
            ends = np.array([*range(min(math.ceil(life), MOST_YEARS)), life])
            own = hazards.take(np.full(len(ends), place))
            chances, discounted = (
                np.diff(own.within(12 * ends, rate)) for rate in (0.0, loan["discount_rate"] or 0.0)
            )
            loan["years"] = [
                {
                    "to_year": end,
                    "chance": chance,
                    "discounted": share,
                    "loss": share * loan["exposure"] * loan["lgd"],
                }
                for end, chance, share in zip(
                    ends[1:].tolist(), chances.tolist(), discounted.tolist(), strict=True
                )
            ]
    return loans
