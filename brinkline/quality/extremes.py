"""The few rows of a batch on which a built-in expectation has the verdict that it has on all.

No rule is judged here. If any row breaks a range, an ordering, a set or a key, one of these does.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from brinkline.schema.suites import Suite

Rule = Mapping[str, Any]
ROW = pl.col("_row")


def pick_extremes(suite: Suite, rows: pl.DataFrame) -> pl.DataFrame:
    """A row condition is on one column, so its extremes are taken among the rows alike in that."""
    by_condition: dict[str | None, list[pl.Expr]] = {}
    for rule in suite["expectations"]:
        by_condition.setdefault(_find_condition(rule), []).extend(_pick(rule, rows.schema))
    numbered, found = rows.with_row_index("_row").lazy(), []
    for column, picks in by_condition.items():
        named = [pick.alias(f"pick{nth}") for nth, pick in enumerate(picks)]
        picked = numbered.group_by(column).agg(named).drop(column) if column else numbered.select(named)
        found.append(picked.unpivot().select("value"))
    return rows[pl.concat(found).collect().to_series().drop_nulls().unique().sort()]


def count_checked(rule: Rule, rows: pl.DataFrame) -> int:
    """The rows that meet the rule's condition. As in pandas, a blank differs from every value."""
    if not (column := _find_condition(rule)):
        return rows.height
    operator, values = (rule["kwargs"]["row_condition"][key] for key in ("operator", "parameter"))
    matches = pl.col(column).is_in(values if isinstance(values, list) else [values])
    count = int(rows.select(matches.sum()).item())
    return {"==": count, "IN": count, "!=": rows.height - count, "NOT_IN": rows.height - count}[operator]


def _find_condition(rule: Rule) -> str | None:
    condition = rule["kwargs"].get("row_condition")
    return str(condition["column"]["name"]) if condition else None


def _pick(rule: Rule, schema: pl.Schema) -> Iterator[pl.Expr]:
    """Expressions for one row's number each. Pandas takes NaN for a blank, and so do these."""
    given, kind = rule["kwargs"], rule["type"].removeprefix("expect_column_")

    def values(key: str) -> pl.Expr:
        return pl.col(given[key]).fill_nan(None) if schema[given[key]].is_float() else pl.col(given[key])

    def first(is_wanted: pl.Expr) -> pl.Expr:
        return ROW.get(is_wanted.arg_max(), null_on_oob=True)

    if kind == "values_to_not_be_null":
        yield first(values("column").is_null())
    elif kind == "values_to_be_null":
        yield first(values("column").is_not_null())
    elif kind == "values_to_be_between":
        yield from (
            ROW.get(at, null_on_oob=True) for at in (values("column").arg_min(), values("column").arg_max())
        )
    elif kind == "values_to_be_in_set":
        yield first(~values("column").is_in(given["value_set"]))
    elif kind == "pair_values_a_to_be_greater_than_b":
        one, other = values("column_A"), values("column_B")
        yield from map(first, (one < other, one == other, one.is_null(), other.is_null()))
        yield first(one.is_null() != other.is_null())
    elif kind == "expect_compound_columns_to_be_unique":
        key = pl.struct(given["column_list"])
        twin = first(~key.is_first_distinct())
        is_alike = (pl.col(name).eq_missing(pl.col(name).get(twin)) for name in given["column_list"])
        yield from (twin, first(pl.all_horizontal(is_alike)))
    else:
        raise NotImplementedError(f"{rule['type']} has no extremes")
