"""The monthly hazards behind published rows of default_risk."""

import numpy as np
import polars as pl

from brinkline.models.intensities import MONTHS
from brinkline.models.lifetime import Hazards
from brinkline.risk.context import read_own
from brinkline.risk.terms import add_terms
from brinkline.risk.weights import load_weights
from brinkline.schema.risk import DEFAULT_RISK, RISK_INPUTS
from brinkline.store.current import KEY
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest


def read_hazards(store: Store, manifest: Manifest, keys: pl.DataFrame) -> tuple[pl.DataFrame, Hazards]:
    """Those of the `firm_id` and `as_of` of `keys` that have a `pd`, each with its `place` in the hazards."""
    months = set(keys["as_of"].drop_nulls().unique())
    risk, inputs = (
        [p for p in manifest.derived.get(t.name, []) if p.as_of in months]
        for t in (DEFAULT_RISK, RISK_INPUTS)
    )
    rated = store.read_parts(DEFAULT_RISK, risk, [*KEY, "pd", "market_volatility"]).drop_nulls("pd")
    rows = add_terms(store.read_parts(RISK_INPUTS, inputs).join(rated.join(keys, on=KEY, how="semi"), on=KEY))
    rows = rows.sort(KEY).with_row_index("place")
    default, other_exit = np.zeros((2, MONTHS, rows.height))
    # A project's own weights change each December.
    for _, year in rows.group_by(pl.col("as_of").dt.offset_by("1d").dt.year()):
        own = read_own(store, manifest, year["as_of"][0])
        for (basis,), alike in year.group_by("basis"):
            places = alike["place"].to_numpy()
            default[:, places], other_exit[:, places] = (
                load_weights(str(basis)).adjusted(own).find_intensities(alike)
            )
    return rows.select(*KEY, "place"), Hazards.from_intensities(default, other_exit)
