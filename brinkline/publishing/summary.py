"""What a run has to tell when it ends."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from brinkline.config.operations import Calibration
from brinkline.portfolio.book import Book
from brinkline.publishing.risk_recipes import uses_history
from brinkline.risk.context import find_in_force, read_options
from brinkline.risk.market import describe_unseen_storms
from brinkline.risk.own_history import describe_own_weights
from brinkline.risk.ratings import HOW_TO_GET, describe_ratings
from brinkline.risk.weights import has_these_weights
from brinkline.schema.published import STATUSES
from brinkline.schema.risk import OWN_WEIGHTS
from brinkline.store.connection import connect
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.support.database import fetch_sql
from brinkline.support.months import MonthRange
from brinkline.support.readable import count

RISKIEST_FIRMS = 5


@dataclass(frozen=True)
class RunSummary:
    """`published` is false when nothing had changed; the rest then describes the version that stays.

    `highest_pd` and `riskiest` are the riskiest firms that have not defaulted, by `pd` and by the headline
    model's DD. `in_doubt` has the firms with a `doubt` about their `pd`, and `dd_in_doubt` those with one
    about their DD, which those two leave out. `is_outdated` says that a limited run left the newest month on
    earlier inputs. `cases` counts the rows of the table warnings by kind, and those of quarantine. `lost` is
    the table lost_figures, and `listed` counts the early warnings. `is_left` says that the run did not work
    on `last_month`.
    """

    version: int
    published: bool
    simulated: bool
    first_month: date
    last_month: date
    partitions_solved: int
    partitions_reused: int
    rows_by_status: dict[str, dict[str, int]]
    changes: list[str]
    warnings: list[str]
    riskiest: pl.DataFrame
    database: Path
    report: Path
    highest_pd: pl.DataFrame
    firms_by_grade: dict[int | None, int]
    pd_note: str
    in_doubt: pl.DataFrame
    dd_in_doubt: pl.DataFrame
    is_outdated: bool
    cases: dict[str, int]
    lost: pl.DataFrame
    listed: int
    is_left: bool
    rating_note: str
    book: Book | None


def summarise_run(store: Store, months: MonthRange, *, published: bool) -> RunSummary:
    manifest = store.current()
    newest = manifest.headline[manifest.partitions[-1].as_of]
    models = list(dict.fromkeys([newest.model, *(model.name for model in manifest.basis.models)]))
    with connect(store.folder) as connection:
        counts = {
            (model, status): rows
            for model, status, rows in fetch_sql(connection, "published/statuses").rows()
        }
        wanted = {"model": models[0], "firms": RISKIEST_FIRMS, "in_doubt": False}
        riskiest = fetch_sql(connection, "published/riskiest", wanted, safety="dd", side="figures")
        highest_pd = fetch_sql(connection, "published/riskiest", wanted, safety="-pd", side="risk")
        apart = wanted | {"firms": 2**31, "in_doubt": True}
        in_doubt = fetch_sql(connection, "published/riskiest", apart, safety="-pd", side="risk")
        dd_in_doubt = fetch_sql(connection, "published/riskiest", apart, safety="dd", side="figures")
        cases = dict(fetch_sql(connection, "published/cases").rows())
        grades = connection.sql(
            "SELECT grade, count(*) FROM default_risk_latest GROUP BY 1 ORDER BY 1"
        ).fetchall()
        storms = filter(None, [describe_unseen_storms(connection)])
        rated = connection.sql("SELECT count(pd), count(implied_rating) FROM default_risk_latest").fetchall()[
            0
        ]
        lost = connection.sql("FROM lost_figures ORDER BY last_pd DESC NULLS LAST, firm_id").pl()
        ((listed,),) = connection.sql("SELECT count(*) FROM early_warnings WHERE until IS NULL").fetchall()
    solved = sum(published and not partition.reused for partition in manifest.partitions)
    return RunSummary(
        version=manifest.version,
        published=published,
        simulated=manifest.basis.config.get("simulated", False),
        first_month=manifest.partitions[0].as_of,
        last_month=manifest.partitions[-1].as_of,
        partitions_solved=solved,
        partitions_reused=len(manifest.partitions) - solved,
        rows_by_status={
            model: {status: counts[model, status] for status in STATUSES if (model, status) in counts}
            for model in models
        },
        changes=manifest.changes,
        warnings=[*storms, *manifest.findings.warnings],
        rating_note=describe_rated(*rated),
        book=Book.read(store, manifest),
        riskiest=riskiest,
        database=store.database,
        report=store.report,
        highest_pd=highest_pd,
        firms_by_grade=dict(grades),
        pd_note=describe_weights(store, manifest, manifest.partitions[-1].as_of),
        in_doubt=in_doubt,
        dd_in_doubt=dd_in_doubt,
        cases=cases,
        lost=lost,
        listed=listed,
        is_left=newest.as_of not in months,
        is_outdated=any(p.basis for p in manifest.partitions if p.as_of == manifest.partitions[-1].as_of),
    )


def describe_rated(with_pd: int, with_rating: int) -> str:
    lacking = (
        f"{count(with_pd - with_rating, 'firm')} with no implied rating, which needs market value in dollars."
    )
    return " ".join(
        [describe_ratings()] * bool(with_rating) + [lacking, HOW_TO_GET] * (with_pd > with_rating)
    )


def describe_weights(store: Store, manifest: Manifest, as_of: date) -> str:
    """Where the weights behind a month's `pd` come from."""
    if not has_these_weights(manifest):
        return "pd comes from the model of an earlier release."
    config, notes = manifest.basis.config, ["pd comes from a model of bankruptcies in the US and India."]
    if (odds := read_options(config).odds_factor) != 1:
        notes.append(f"Your odds_factor multiplies it by about {odds:g}.")
    if uses_history(config):
        own = find_in_force(store.read_derived(manifest, OWN_WEIGHTS.name), as_of)
        notes.append(describe_own_weights(own, Calibration(**config.get("calibration", {})).min_defaults))
    return " ".join(notes)
