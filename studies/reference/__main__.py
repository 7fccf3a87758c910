"""Fit the reference model, and validate it: python -m studies.reference FOLDER

FOLDER holds the markets us-2021 and us-2015. The weights go to brinkline/risk/reference.json, and the figures
between the marks of docs/default-risk.md.
"""

import argparse
import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import polars as pl

from brinkline.models.intensities import KNOTS
from brinkline.risk.terms import EXIT_TERMS
from brinkline.risk.weights import Weights
from brinkline.store.files import hash_file

from . import validation
from .fitting import fit_weights, forecast_unseen
from .markets import FILES, LISTED_TO, SOURCES, Market

ROOT = Path(__file__).parents[2]
FULL = "liabilities+income+cash"


def describe_provenance(markets: list[Market], rows: pl.DataFrame) -> dict[str, Any]:
    described = {}
    for market in markets:
        name = market.folder.name
        own = rows.filter(market=name)
        described[name] = {
            "first_month": str(own["as_of"].min()),
            "last_month": str(own["as_of"].max()),
            "defaults_listed_to": str(LISTED_TO[name]),
            "firms": own["firm_id"].n_unique(),
            "bankrupt_firms": own.drop_nulls("to_default")["firm_id"].n_unique(),
            "sources": SOURCES[name],
            "sha256": {file: hash_file(market.folder / file) for file in FILES},
        }
    return described


def write_weights(weights: dict[str, Weights], provenance: dict[str, Any]) -> None:
    def name_rows(terms: list[str], rows: Any) -> dict[str, list[float]]:
        return dict(zip(["constant", *terms], (rows.round(4) + 0).tolist(), strict=True))

    models = {
        basis: {
            "default": name_rows(own.terms, own.default),
            "other_exit": name_rows([*EXIT_TERMS], own.other_exit),
        }
        for basis, own in weights.items()
    }
    text = json.dumps({"markets": provenance, "months": KNOTS, "models": models}, indent=1)
    compact = re.sub(r"\[[-\d.,\se]+\]", lambda numbers: json.dumps(json.loads(numbers[0])), text)
    (ROOT / "brinkline/risk/reference.json").write_text(compact + "\n", encoding="utf-8")


def compare_distances(markets: list[Market], rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    both = pl.concat(market.with_cri_distance(rows.filter(market=market.folder.name)) for market in markets)
    columns = {"KMV's, as shipped": "distance", "`cri`'s": "cri", "`cri`'s, discounted": "discounted_cri"}
    usable = both.filter(pl.col("distance").is_finite())
    return {
        name: forecast_unseen(usable.with_columns(distance=column), FULL) for name, column in columns.items()
    }


def write_page(tables: dict[str, str]) -> None:
    page = ROOT / "docs/default-risk.md"
    text = re.sub(
        r"(?s)(<!-- (\w+) -->\n).*?(<!-- end -->)",
        lambda marks: f"{marks[1]}{tables[marks[2]]}\n{marks[3]}",
        page.read_text(encoding="utf-8"),
    )
    page.write_text(text, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    markets = {name: Market(parser.parse_args().folder / name) for name in LISTED_TO}
    parts = defaultdict(list)
    for market in markets.values():
        for basis, rows in market.list_samples():
            parts[basis].append(rows)
    samples = {basis: pl.concat(rows) for basis, rows in parts.items()}
    weights = {basis: fit_weights(rows, basis) for basis, rows in samples.items()}
    write_weights(weights, describe_provenance([*markets.values()], samples["liabilities"]))
    forecasts = {basis: forecast_unseen(rows, basis) for basis, rows in samples.items()}
    early = forecasts[FULL].filter(market="us-2015")
    write_page(
        {
            "weights": validation.show_weights(weights[FULL]),
            "sample": validation.show_sample(forecasts[FULL]),
            "horizons": validation.show_horizons(forecasts[FULL]),
            "bases": validation.show_bases(forecasts),
            "calibration": validation.show_calibration(forecasts[FULL]),
            "ratings": validation.show_ratings(early, markets["us-2015"].read("ratings")),
            "distances": validation.show_distances(compare_distances([*markets.values()], samples[FULL])),
        }
    )


if __name__ == "__main__":
    main()
