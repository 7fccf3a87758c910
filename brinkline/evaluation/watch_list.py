"""How well the list of early warnings did."""

import polars as pl

from brinkline.risk.defaults import month_number

MONTHS_AHEAD = 6


def judge_list(rated: pl.DataFrame, spells: pl.DataFrame, defaults: pl.DataFrame) -> pl.DataFrame:
    """The row of backtest_warnings. `rated` has the `firm_id` and `as_of` of firm-months before a default."""
    is_on = (pl.col("since") <= pl.col("as_of")) & (pl.col("until") > pl.col("as_of")).fill_null(True)
    on = (
        rated.select("firm_id", "as_of")
        .join(spells, on="firm_id")
        .filter(is_on)
        .select("firm_id", "as_of", "since")
    )
    months = rated.select("firm_id", "as_of").join(on, on=["firm_id", "as_of"], how="left")
    failed = months.join(defaults.group_by("firm_id").agg(pl.min("date")), on="firm_id")
    before = failed.filter(month_number("date") - month_number("as_of") == MONTHS_AHEAD)
    # The notice runs from the start of the spell that the firm was in when it was last seen.
    last = failed.join(before, on="firm_id", how="semi").sort("as_of").unique("firm_id", keep="last")
    notice = ((pl.col("date") - pl.col("since")).dt.total_days() / (365.25 / 12)).fill_null(0)
    return pl.DataFrame(
        {
            "listed_share": [months["since"].is_not_null().mean()],
            "defaults": [before.height],
            "caught_share": [before["since"].is_not_null().mean()],
            "median_notice": [last.select(notice.median()).item()],
        }
    )
