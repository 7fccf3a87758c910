"""A book as a whole: its totals, and what moved them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import polars as pl

from brinkline.schema.book import EXPECTED_LOSSES, OWN_PD_UNUSED
from brinkline.schema.risk import RATINGS
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest, find_last_run
from brinkline.support.readable import count, spell_money

LOSSES = {"loss_1y": "within a year", "loss_lifetime": "to maturity"}
CAUSES = (
    "risk, and time passing",
    "defaults",
    "new loans",
    "loans that left",
    "changed terms",
    "figures gained or lost",
)
_SUMS = (
    pl.len().alias("loans"),
    pl.sum("exposure"),
    *(pl.when(pl.count(name) > 0).then(pl.sum(name)).alias(name) for name in LOSSES),
)


@dataclass(frozen=True)
class Book:
    """`rows` are a version's expected_losses, and `before` those of the version `since`, if there is one."""

    rows: pl.DataFrame
    before: pl.DataFrame | None = None
    since: int | None = None

    @classmethod
    def read(cls, store: Store, manifest: Manifest, old: Manifest | None = None) -> Self | None:
        """By default it is compared with the run before its own."""
        if not manifest.derived.get(EXPECTED_LOSSES.name):
            return None
        if not old:
            manifests = store.manifests()
            run = find_last_run(manifests, up_to=manifest.version) or manifest
            same = run.derived.get(EXPECTED_LOSSES.name) == manifest.derived[EXPECTED_LOSSES.name]
            old = find_last_run(manifests, up_to=run.version - 1) if same else run
        rows = store.read_derived(manifest, EXPECTED_LOSSES.name)
        if rows.is_empty():
            return None
        if old and old.derived.get(EXPECTED_LOSSES.name):
            return cls(rows, store.read_derived(old, EXPECTED_LOSSES.name), old.version)
        return cls(rows)

    @cached_property
    def totals(self) -> dict[str, Any]:
        return self.rows.select(*_SUMS, borrowers=pl.n_unique("firm_id"), date=pl.max("date")).row(
            0, named=True
        )

    @property
    def left_out(self) -> pl.DataFrame:
        return self.rows.filter(pl.col("loss_1y").is_null()).sort(
            "exposure", descending=True, nulls_last=True, maintain_order=True
        )

    @cached_property
    def moves(self) -> pl.DataFrame:
        """What each `cause` added to each loss. They sum to the change of its total."""
        if self.before is None:
            return pl.DataFrame(schema={"cause": pl.String} | dict.fromkeys(LOSSES, pl.Float64))
        both = self.before.join(
            self.rows, on=EXPECTED_LOSSES.key, how="full", suffix="_now", maintain_order="left_right"
        )
        sums = {name: both.select(part.sum() for part in _split_move(name)).row(0) for name in LOSSES}
        return pl.DataFrame({"cause": CAUSES, **sums}).filter(pl.any_horizontal(pl.col(*LOSSES) != 0))

    @property
    def borrowers(self) -> pl.DataFrame:
        """The largest loss within a year first."""
        # Of lines with different probabilities of their own, the riskiest.
        shown = (
            pl.col("name", "pd", "pd_source", "grade", "implied_rating", "doubt", "status")
            .sort_by("pd")
            .last()
        )
        with_loss = self.rows.drop_nulls("loss_1y").group_by("firm_id").agg(*_SUMS, shown)
        return with_loss.sort("loss_1y", "firm_id", descending=[True, False])

    @property
    def much_worse(self) -> pl.DataFrame:
        """Each says whether it `is_new` since the last run. Those come first."""
        earlier = (self.rows if self.before is None else self.before).filter("much_worse")
        earlier = earlier.select(*EXPECTED_LOSSES.key, is_new=False)
        rows = self.rows.filter("much_worse").join(
            earlier, on=EXPECTED_LOSSES.key, how="left", maintain_order="left"
        )
        return rows.with_columns(pl.col("is_new").fill_null(True)).sort(
            "is_new", "loss_lifetime", descending=True, maintain_order=True
        )

    def split_by(self, column: str) -> pl.DataFrame:
        """The sums for each `band` of `grade` or of `implied_rating`, the safest first."""
        letters = [rating.rstrip("+-") for rating in RATINGS]
        bands = [*(map(str, range(1, 11)) if column == "grade" else dict.fromkeys(letters))]
        band = pl.coalesce(
            pl.col(column).cast(pl.String).str.strip_chars_end("+-"),
            pl.col("status").replace_strict({"ok": "unrated", "defaulted": "defaulted"}, default="no figure"),
        )
        order = pl.Enum([*bands, "unrated", "defaulted", "no figure"])
        return self.rows.group_by(band=band.cast(order)).agg(*_SUMS).sort("band").cast({"band": pl.String})

    def describe_gaps(self) -> list[str]:
        """What the totals leave out, and what in them is in doubt."""

        def describe(rows: pl.DataFrame, words: str) -> list[str]:
            unknown = (
                f", and {count(blank, 'amount')} unknown" if (blank := rows["exposure"].null_count()) else ""
            )
            amount = f"{spell_money(float(rows['exposure'].sum()))} in {count(rows.height, 'loan')}{unknown}"
            return [words.format(amount)] * bool(rows.height)

        no_life = self.rows.drop_nulls("loss_1y").filter(pl.col("loss_lifetime").is_null())
        return [
            *describe(self.left_out, "Both totals leave out {}, for want of a figure."),
            *describe(no_life, "The total to maturity leaves out a further {}, for want of a maturity."),
            *describe(self.rows.filter(status="defaulted"), "In default, and lost at their full lgd: {}."),
            *describe(
                self.rows.filter(reason=OWN_PD_UNUSED),
                "Counted at the model's pd, though your own is far higher: {}.",
            ),
            *describe(self.rows.drop_nulls("doubt"), "Counted, though the pd is in doubt: {}."),
        ]


def _split_move(name: str) -> list[pl.Expr]:
    """Risk is moved first, on the old terms. Where a maturity or a rate changed, it goes by the change of
    `pd`.
    """
    was, now = pl.col(name), pl.col(f"{name}_now")
    is_new, is_gone, move = (
        pl.col("status").is_null(),
        pl.col("status_now").is_null(),
        now.fill_null(0) - was.fill_null(0),
    )
    stake, stake_now = (pl.col(f"exposure{side}") * pl.col(f"lgd{side}") for side in ("", "_now"))

    def stays(*columns: str) -> pl.Expr:
        return pl.all_horizontal(pl.col(own).eq_missing(pl.col(f"{own}_now")) for own in columns)

    is_alike = stays("maturity", "discount_rate") & (pl.col("maturity").is_not_null() | stays("years_left"))
    on_old_terms = (
        pl.when(status_now="defaulted")
        .then(stake)
        .when(is_alike, stake_now > 0)
        .then(now * (stake / stake_now))
        .when(pl.col("pd") > 0)
        .then(was * (pl.col("pd_now") / pl.col("pd")))
        .otherwise(was)
    )
    has_failed = pl.col("status_now") == "defaulted"
    has_both = was.is_not_null() & now.is_not_null()
    parts = (
        pl.when(has_both, ~has_failed).then(on_old_terms - was),
        pl.when(has_both, has_failed).then(on_old_terms - was),
        pl.when(is_new).then(move),
        pl.when(is_gone).then(move),
        pl.when(has_both).then(now - on_old_terms),
        pl.when(~(has_both | is_new | is_gone)).then(move),
    )
    return [part.alias(cause) for part, cause in zip(parts, CAUSES, strict=True)]
