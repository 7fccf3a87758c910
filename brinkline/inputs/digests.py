"""Digests of the joined inputs, by table and month. Fingerprints are made of them."""

from collections.abc import Iterable, Mapping
from datetime import date

from brinkline.inputs.joins import choosing_repairs
from brinkline.support.database import Connection, fetch_sql, run_sql
from brinkline.support.months import month_end

Digests = Mapping[tuple[str, date], str]


def read_digests(workspace: Connection, repairs: bool = True) -> Digests:
    """The first call on a workspace scans every price."""
    with choosing_repairs(workspace, repairs):
        run_sql(workspace, "joins/month_digests")
        main = (
            workspace.sql("UNPIVOT month_digests ON prices, accounts").select("name, as_of, value").fetchall()
        )
    side = fetch_sql(workspace, "joins/side_digests").rows()
    return {(table, as_of): digest for table, as_of, digest in (*main, *side)}


def read_day_digests(workspace: Connection, repairs: bool) -> dict[date, int]:
    """Of each day's prices and accounts. Their sum is a digest of a span."""
    with choosing_repairs(workspace, repairs):
        run_sql(workspace, "joins/month_digests")
        return dict(workspace.sql("SELECT date, prices + 3 * accounts FROM day_digests").fetchall())


def digest_window(
    digests: Digests, tables: Iterable[str], as_of: date, months_back: Iterable[int]
) -> list[str | None]:
    months = [month_end(as_of, -back) for back in months_back]
    return [digests.get((table, month)) for table in tables for month in months]
