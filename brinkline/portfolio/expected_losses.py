"""The rows of expected_losses, from a book's lines and a version's current figures."""

from datetime import date

import numpy as np
import polars as pl

from brinkline.config.operations import ExpectedLosses
from brinkline.inputs.cleaning import RawInputs
from brinkline.models.lifetime import Hazards
from brinkline.models.windows import Floats
from brinkline.portfolio.borrowers import find_borrowers
from brinkline.portfolio.loans import BORROWER, read_loans
from brinkline.risk.defaults import month_number
from brinkline.risk.hazards import read_hazards
from brinkline.risk.scoring import GRADE
from brinkline.schema.book import EXPECTED_LOSSES, OWN_PD_UNUSED
from brinkline.schema.inputs import LINKS
from brinkline.schema.risk import KNOWN_DEFAULTS
from brinkline.store.current import LOST_MONTHS, find_newest_day, list_lost, read_current_risk, read_names
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest

DAYS_A_YEAR = 365.25
# A line's own `pd` that is this far above the model's may mean that the wrong firm was found.
FAR_ABOVE, NOTABLE_PD = 10, 0.02
STATUS, YEARS = pl.col("status"), pl.col("years_left")
IS_MODELLED = (STATUS == "ok") & pl.col("pd_source").eq_missing("model")
# The last month end on which the loan's start was still to come, or came.
START_MONTH = pl.col("start").dt.offset_by("1d").dt.month_start().dt.offset_by("-1d")


def measure_book(store: Store, manifest: Manifest, inputs: RawInputs) -> pl.DataFrame:
    loans, risk = read_loans(inputs), read_current_risk(store, manifest)
    rows = judge_loans(store, manifest, inputs, loans, risk)
    rules = ExpectedLosses(**manifest.basis.config.get("expected_losses", {}))
    rows = _add_losses(store, manifest, rows)
    is_worse = pl.col("pd_lifetime") >= rules.worse_multiple * pl.col("pd_lifetime_at_start")
    gaps = (
        pl.when(STATUS != "ok")
        .then("reason")
        .when(IS_MODELLED, pl.col("own_pd") >= (FAR_ABOVE * pl.col("pd")).clip(NOTABLE_PD))
        .then(pl.lit(OWN_PD_UNUSED))
        .when(YEARS.is_null())
        .then(pl.lit("It has no maturity, so no lifetime loss."))
        .when(IS_MODELLED, pl.col("start") <= pl.col("date"), is_worse.is_null())
        .then(pl.lit("Its borrower had no pd at its start, to compare with."))
    )
    much_worse = pl.when(is_worse.is_not_null()).then(is_worse & (pl.col("pd") >= rules.worse_level))
    return EXPECTED_LOSSES.complete(rows.with_columns(reason=gaps, much_worse=much_worse)).sort(
        EXPECTED_LOSSES.key
    )


def judge_loans(
    store: Store, manifest: Manifest, inputs: RawInputs, loans: pl.DataFrame, risk: pl.DataFrame
) -> pl.DataFrame:
    """Each line with its borrower's figures among the `risk` rows of default_risk, and its `status`."""
    day = find_newest_day(risk) or manifest.partitions[-1].as_of
    names, defaults = read_names(store, manifest), store.read_derived(manifest, KNOWN_DEFAULTS.name)
    lost = list_lost(store, manifest, LOST_MONTHS).select("firm_id", why="reason")
    known = {firm for rows in (risk, names, defaults, lost) for firm in rows["firm_id"]}
    has_failed = defaults.filter(
        pl.col("known") <= day if day < manifest.partitions[-1].as_of.replace(day=1) else True
    )
    figures = (
        pl.DataFrame({"firm_id": sorted(known)}, {"firm_id": pl.String})
        .join(
            risk.select("firm_id", "as_of", "implied_rating", "doubt", model_pd="pd"),
            on="firm_id",
            how="left",
        )
        .join(names.select("firm_id", listed_as="name"), on="firm_id", how="left")
        .join(has_failed.select("firm_id", failed_on="date"), on="firm_id", how="left")
        .join(lost, on="firm_id", how="left")
        .rename({"firm_id": "firm"})
    )
    rows = find_borrowers(loans, known, names, _read_links(inputs, day))
    # A later file replaces a loan that has the same identifier and borrower.
    is_last = pl.col("position") == pl.col("position").max().over(
        "exposure_id", pl.coalesce("firm", BORROWER)
    )
    rows = rows.filter(is_last | pl.col("exposure_id").is_null())
    rows = rows.join(figures, on="firm", how="left", maintain_order="left").with_columns(
        date=day, years_left=pl.coalesce((pl.col("maturity") - day).dt.total_days() / DAYS_A_YEAR, YEARS)
    )
    return _name_loans(_add_status(rows))


def _read_links(inputs: RawInputs, day: date) -> pl.DataFrame:
    return inputs.read(LINKS).filter(
        (pl.col("valid_from") <= day).fill_null(True), (pl.col("valid_to") >= day).fill_null(True)
    )


def _add_status(rows: pl.DataFrame) -> pl.DataFrame:
    chance, remedy = pl.coalesce("model_pd", "pd"), " Give the line a pd of your own."
    # A firm that has come out of bankruptcy borrows again.
    is_later = (pl.col("start") > pl.col("failed_on")).fill_null(False)
    cases = {
        "invalid_input": pl.col("problem"),
        "defaulted": pl.coalesce(
            pl.when(~is_later).then(pl.format("It defaulted on {}.", "failed_on")),
            pl.when(pd=1.0).then(pl.lit("The line's pd is 100%.")),
        ),
        "matured": pl.when(YEARS < 0).then(
            pl.lit("Its maturity has passed. Remove or extend it, or give an overdue loan a pd of 100%.")
        ),
        "ok": pl.when(chance.is_not_null()).then(pl.lit("")),
        "unknown_borrower": pl.when(pl.col("firm").is_null()).then(
            pl.coalesce(
                pl.format("'{}' could be {}. Give its identifier.", BORROWER, "could_be"),
                pl.format(
                    "'{}' is no identifier or name in this project. Correct it, or give the line a pd.",
                    BORROWER,
                ),
            )
        ),
        "no_pd": pl.coalesce(
            pl.format("It was granted after the default of {}.", "failed_on"),
            "why",
            pl.lit("It has no recent price."),
        )
        + remedy,
    }
    has_figure, is_ok = STATUS.is_in(["ok", "defaulted"]), STATUS == "ok"
    return (
        rows.with_columns(
            status=pl.coalesce(
                pl.when(words.is_not_null()).then(pl.lit(name)) for name, words in cases.items()
            ),
            reason=pl.coalesce(cases.values()).replace("", None),
        )
        .with_columns(
            pl.when(is_ok).then(pl.col("implied_rating", "doubt")),
            own_pd="pd",
            pd=pl.when(is_ok).then(chance).when(has_figure).then(1.0),
            pd_source=pl.when(is_ok).then(
                pl.when(pl.col("model_pd").is_null()).then(pl.lit("own")).otherwise(pl.lit("model"))
            ),
        )
        .with_columns(grade=pl.when(is_ok).then(GRADE))
    )


def _name_loans(rows: pl.DataFrame) -> pl.DataFrame:
    """So that each keeps its key from one run to the next."""
    firm = pl.coalesce("firm", BORROWER, "exposure_id", pl.format("{}, line {}", "file", "line"))
    rows = rows.with_columns(
        firm_id=firm,
        name=pl.coalesce("listed_as", "name"),
        exposure_id=pl.coalesce("exposure_id", firm),
        group_name="group",
    )
    while (is_repeat := ~rows.select(pl.struct(EXPECTED_LOSSES.key).is_first_distinct()).to_series()).any():
        nth = 1 + pl.int_range(pl.len()).over(EXPECTED_LOSSES.key)
        rows = rows.with_columns(
            exposure_id=pl.when(is_repeat)
            .then(pl.format("{} ({})", "exposure_id", nth))
            .otherwise("exposure_id")
        )
    return rows


def find_hazards(store: Store, manifest: Manifest, rows: pl.DataFrame) -> tuple[Hazards, Hazards]:
    """Each loan's hazards now, and those that were expected at its start for the same months. NaN if none."""
    now = rows.select("firm_id", as_of=pl.when(IS_MODELLED).then("as_of"))
    then = rows.select(
        "firm_id", as_of=pl.when(IS_MODELLED, pl.col("start") <= pl.col("date")).then(START_MONTH)
    )
    places, of_model = read_hazards(store, manifest, pl.concat([now, then]).unique())
    own = rows.select(pl.when(pd_source="own").then("pd")).to_series()
    chances = own.drop_nulls().unique().sort()
    # The last stands for none.
    of_own = Hazards.from_yearly(np.append(chances.to_numpy(), np.nan))
    every = Hazards(*map(np.hstack, zip(of_model, of_own, strict=True)))
    none = places.height + len(chances)
    place, start_place = (
        keys.join(places, on=keys.columns, how="left", maintain_order="left")["place"] for keys in (now, then)
    )
    own_place = rows.select(
        pl.when(own.is_not_null()).then(places.height + chances.search_sorted(own))
    ).to_series()
    passed = now.select(month_number("as_of")).to_series() - then.select(month_number("as_of")).to_series()
    return (
        every.take(place.fill_null(own_place).fill_null(none).to_numpy()),
        every.take(start_place.fill_null(none).to_numpy(), passed.fill_null(0).clip(0).to_numpy()),
    )


def _add_losses(store: Store, manifest: Manifest, rows: pl.DataFrame) -> pl.DataFrame:
    now, expected = find_hazards(store, manifest, rows)
    life, rate = (
        12 * rows["years_left"].to_numpy(),
        rows.select(pl.when(STATUS == "ok").then("discount_rate")).to_series().fill_null(0).to_numpy(),
    )
    year = np.fmin(life, 12)
    spans: dict[str, tuple[Floats, Floats | float]] = {
        "pd_1y": (year, 0.0),
        "pd_lifetime": (life, 0.0),
        "loss_1y": (year, rate),
        "loss_lifetime": (life, rate),
    }
    chances = pl.DataFrame({name: now.within(*span) for name, span in spans.items()}, nan_to_null=True)
    return (
        rows.with_columns(*chances, pd_lifetime_at_start=pl.Series(expected.within(life), nan_to_null=True))
        .with_columns(pl.when(STATUS == "defaulted").then(1.0).otherwise(name).alias(name) for name in spans)
        .with_columns(pl.col("loss_1y", "loss_lifetime") * pl.col("exposure") * pl.col("lgd"))
    )
