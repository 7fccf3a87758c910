"""Findings in words, ordered by how many rows of the newest month they touch."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import polars as pl

from brinkline.quality.checks import CHECKS, REPAIRED
from brinkline.support.readable import count

FIRMS_NAMED = 5
EXAMPLE_REASONS = 3


class Told(NamedTuple):
    touched: int
    sentence: str


def rank(warnings: Iterable[Told]) -> list[str]:
    """Ties keep their order."""
    return [warning.sentence for warning in sorted(warnings, key=lambda warning: -warning.touched)]


def _list_priced(last_rows: pl.DataFrame) -> pl.DataFrame:
    month = pl.col("last_date").dt.month_end()
    return last_rows.filter(input="prices").select(
        "firm_id", newest=month.max(), is_current=month == month.max()
    )


def describe_findings(
    findings: pl.DataFrame, last_rows: pl.DataFrame, repairs: bool = True
) -> Iterator[Told]:
    """One sentence for each check that found something about a firm with prices, or about all of them."""
    priced = _list_priced(last_rows)
    newest = priced["newest"][0] if priced.height else None
    end = pl.lit(newest, pl.Date)
    is_recent = ((pl.col("last_day") > end.dt.offset_by("-1y")) & (pl.col("first_day") <= end)).fill_null(
        True
    )
    relevant = (
        findings.join(priced, on="firm_id", how="left", maintain_order="left")
        .filter(pl.col("firm_id").is_null() | pl.col("is_current").is_not_null())
        .with_columns(touches=is_recent & pl.col("is_current").fill_null(True))
    )
    for (kind,), cases in relevant.group_by("kind", maintain_order=True):
        found = cases.sort("touches", descending=True, maintain_order=True)
        firms, touching = found["firm_id"].drop_nulls().unique(maintain_order=True), found.filter("touches")
        touched = int(
            priced["is_current"].sum() if touching["firm_id"].has_nulls() else touching["firm_id"].n_unique()
        )
        named = ", ".join([*firms[:FIRMS_NAMED], *["..."] * (len(firms) > FIRMS_NAMED)])
        lately = f", {touched:,} of them in {newest:%Y-%m}" if touched < len(firms) else ""
        extent = f"{count(len(firms), 'firm')} ({named}){lately}: " if len(firms) else ""
        if found.height > max(len(firms), 1):
            extent = f"{found.height:,} cases{' in ' if extent else ': '}{extent}"
        first = found.row(0, named=True)
        place = f" ({first['file']}, line {first['line']})" if first.get("line") else ""
        example = ": ".join(filter(None, [first["firm_id"], first["detail"]]))
        is_off = not repairs and kind in REPAIRED
        off = " With `repairs` off, the rows are used as they stand." if is_off else ""
        yield Told(touched, f"{extent}{CHECKS[str(kind)].meaning}. {example}{place}.{off}")


def describe_quarantine(quarantine: pl.DataFrame) -> Iterator[str]:
    """The commonest causes in each source, each with its first row."""
    cause = pl.col("reason").str.extract(r"^(\S+)").alias("cause")
    causes = quarantine.group_by("block", cause, maintain_order=True).agg(
        pl.len(), pl.col("file", "line", "reason").first()
    )
    commonest = causes.sort("block", "len", descending=[False, True], maintain_order=True)
    for row in commonest.group_by("block", maintain_order=True).head(EXAMPLE_REASONS).iter_rows(named=True):
        reason = row["reason"].removesuffix(".")
        yield f"{count(row['len'], 'row')} quarantined, first at {row['file']}, line {row['line']}: {reason}."


def describe_notices(notices: pl.DataFrame, firm_files: pl.DataFrame) -> Iterator[Told]:
    """A reader's notice touches the firms that rest on its file. Those alike but for numbers are one."""
    current = firm_files.join(_list_priced(firm_files).filter("is_current"), on="firm_id", how="semi")
    alike = pl.col("detail").str.replace_all(r"\d[\d,.]*", "").alias("alike")
    for _, group in notices.group_by(alike, maintain_order=True):
        others = f" (and {count(group.height - 1, 'more file')})" if group.height > 1 else ""
        touched = current.join(group, on="file", how="semi")["firm_id"].n_unique()
        yield Told(touched, f"{group['file'][0]}{others}: {group['detail'][0]}")
