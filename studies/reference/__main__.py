"""Fit the reference model, and validate it: python -m studies.reference FOLDER

FOLDER holds the markets that markets.py names. The weights go to brinkline/risk/reference.json, and the
figures between the marks of the manual's pages.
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

from . import ratings, validation
from .fitting import fit_weights, forecast, forecast_unseen
from .markets import CASEBOOKS, FILES, FITTED, SOURCES, Market

ROOT = Path(__file__).parents[2]
FULL = "liabilities+income+cash"
# The least that each kind of user has.
SMALLER = ("liabilities", "debt", "liabilities+monthly", "liabilities+snapshot")


def describe_provenance(markets: list[Market], rows: pl.DataFrame) -> dict[str, Any]:
    described = {}
    for market in markets:
        name = market.folder.name
        own = rows.filter(market=name)
        described[name] = {
            "first_month": str(own["as_of"].min()),
            "last_month": str(own["as_of"].max()),
            "defaults_listed_to": str(market.span.listed_to),
            "firms": own["firm_id"].n_unique(),
            "bankrupt_firms": own.drop_nulls("to_default")["firm_id"].n_unique(),
            "sources": SOURCES[name],
            "sha256": {file: hash_file(market.folder / file) for file in FILES},
        }
    return described


def write_weights(weights: dict[str, Weights], provenance: dict[str, Any], rated: dict[str, Any]) -> None:
    def name_rows(terms: list[str], rows: Any) -> dict[str, list[float]]:
        return dict(zip(["constant", *terms], (rows.round(4) + 0).tolist(), strict=True))

    models = {
        basis: {
            "default": name_rows(own.terms, own.default),
            "other_exit": name_rows([*EXIT_TERMS], own.other_exit),
        }
        for basis, own in weights.items()
    }
    text = json.dumps({"markets": provenance, "months": KNOTS, "models": models, "ratings": rated}, indent=1)
    compact = re.sub(r"\[[-\d.,\se]+\]", lambda numbers: json.dumps(json.loads(numbers[0])), text)
    (ROOT / "brinkline/risk/reference.json").write_text(compact + "\n", encoding="utf-8")


def write_pages(tables: dict[str, str]) -> None:
    for page in ROOT.glob("docs/**/*.md"):
        text = re.sub(
            r"(?s)(<!-- (\w+) -->\n).*?(<!-- end -->)",
            lambda marks: f"{marks[1]}{tables[marks[2]]}\n{marks[3]}" if marks[2] in tables else marks[0],
            page.read_text(encoding="utf-8"),
        )
        page.write_text(text, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    markets = {name: Market(parser.parse_args().folder / name) for name in FITTED | CASEBOOKS}
    fitted, parts = [markets[name] for name in FITTED], defaultdict(list)
    for market in fitted:
        for basis, rows in market.list_samples():
            parts[basis].append(rows)
    samples = {basis: pl.concat(rows) for basis, rows in parts.items()}
    weights = {basis: fit_weights(samples, basis) for basis in samples}
    early, late = (ratings.match_actions(markets[name]) for name in ("us-2015", "us-2021"))
    tried = ratings.fit_ratings(early)
    judged = ratings.judge_ratings(late, tried)
    rated = {
        "source": ratings.SOURCE,
        "within_two_notches": round(judged["within_two_notches"], 2),
        "models": ratings.fit_ratings(pl.concat([early, late])),
    }
    write_weights(weights, describe_provenance(fitted, samples["liabilities"]), rated)
    unseen = pl.concat(forecast_unseen(market.rows, samples) for market in fitted)
    cases = {
        name: pl.concat(
            forecast(own, weights[str(basis)]) for (basis,), own in markets[name].rows.group_by("basis")
        )
        for name in CASEBOOKS
    }
    names = pl.concat(markets[name].tables["firms"].select("firm_id", "name") for name in CASEBOOKS)
    smaller = {basis: forecast_unseen(samples[basis].filter(market="us-2021"), samples) for basis in SMALLER}
    write_pages(
        {
            "weights": validation.show_weights(weights[FULL]),
            "sample": validation.show_sample(pl.concat([unseen, cases["cn-2016"]])),
            "years": validation.show_years(unseen),
            "horizons": validation.show_horizons(unseen),
            "bases": validation.show_bases(smaller),
            "calibration": validation.show_calibration(unseen),
            "banks": validation.show_banks(cases, names),
            "ratings": ratings.show_ratings(
                judged, ratings.measure_steadiness(unseen.filter(market="us-2021"), tried)
            ),
        }
    )


if __name__ == "__main__":
    main()
