"""How long the early warnings are on real markets, and whom they hold: early_warnings.py DATA"""

import sys
from datetime import date
from pathlib import Path

import polars as pl

from brinkline.evaluation.watch_list import judge_list

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.markets import list_members, score_market

# The last month end whose following defaults are all listed.
JUDGED_TO = {"us-2021": date.max, "us-2015": date.max, "us-2020": date(2020, 3, 31), "in-2016": date.max}


def main(data: Path) -> None:
    print(
        "| | firm-months listed | of financial firms | bankrupt, with a `pd` six months before | listed "
        "then | median notice |"
    )
    for name, last in JUDGED_TO.items():
        rows, spells, tables = score_market(data / name)
        rated, defaults = rows.drop_nulls("pd").filter(pl.col("as_of") <= last), tables["defaults"]
        listed, failed, caught, notice = judge_list(rated, spells, defaults).row(0)
        financial = rated.join(tables["firms"].filter("is_financial"), on="firm_id", how="semi")
        of_banks = judge_list(financial, spells, defaults)["listed_share"].item()
        print(
            f"| {name} | {listed:.1%} | {of_banks:.1%} | {failed} | {caught:.0%} | {notice:.0f} months |",
            flush=True,
        )
    for name, months in (
        ("us-banks-2023", ("2022-09", "2023-01", "2023-02")),
        ("us-financials-2008", ("2007-12", "2008-08")),
    ):
        rows, spells, tables = score_market(data / name)
        print(name, judge_list(rows.drop_nulls("pd"), spells, tables["defaults"]).row(0))
        for month in months:
            own = rows.filter(pl.col("as_of").dt.strftime("%Y-%m") == month).drop_nulls("pd")
            print(f"  {month}, of {own.height}:", *sorted(list_members(spells, own["as_of"][0])))
        ranked = rows.with_columns(rank=pl.col("pd").rank("min", descending=True).over("as_of"))
        failing = ranked.filter(as_of=own["as_of"][0]).join(tables["defaults"], on="firm_id")
        print(
            failing.join(spells, on="firm_id", how="left").select(
                "firm_id", "date", "pd", "rank", "since", "until"
            )
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
