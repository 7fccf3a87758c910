"""The rules that send a row to quarantine, as SQL.

So the flow and `brinkline.estimate`, which does not load Great Expectations, set aside the same rows.
"""

from datetime import date
from typing import Any

from brinkline.schema.columns import Table
from brinkline.schema.inputs import FUNDAMENTALS
from brinkline.schema.suites import Suite, list_row_rules
from brinkline.support.database import quote_text


def row_problem_sql(suite: Suite) -> str:
    """A SQL expression for the first rule that a row breaks, in words; NULL for a good row."""
    cases = []
    for rule in list_row_rules(suite):
        column = _column_of(rule)
        found = f"concat('{column} is ', coalesce({column}::VARCHAR, 'blank'), ': ')"
        cases.append(f"WHEN {_violation_sql(rule)} THEN {found} || {quote_text(rule['description'])}")
    return f"CASE {' '.join(cases)} END"


def row_is_bad_sql(suite: Suite) -> str:
    return " OR ".join(f"coalesce({_violation_sql(rule)}, false)" for rule in list_row_rules(suite))


def due_day_sql(table: Table, today: date | None) -> str:
    """SQL for a row's date if that is after `today`, else NULL. An assumed date does not count."""
    if not (today and table.dated_by):
        return "NULL::DATE"
    day = table.dated_by
    if table is FUNDAMENTALS:
        day = f"greatest({day}, CASE WHEN timing = 'stated' THEN coalesce(filed, available_at) END)"
    return f"CASE WHEN {day} > DATE '{today}' THEN {day} END"


def _column_of(rule: dict[str, Any]) -> str:
    return str(rule["kwargs"].get("column") or rule["kwargs"]["column_A"])


def _violation_sql(rule: dict[str, Any]) -> str:
    given = rule["kwargs"]
    column = _column_of(rule)
    if rule["type"] == "expect_column_values_to_not_be_null":
        return f"{column} IS NULL"
    if rule["type"] == "expect_column_values_to_be_between":
        below = "<=" if given.get("strict_min") else "<"
        return f"({column} {below} {given['min_value']!r} OR {column} > {given['max_value']!r})"
    if rule["type"] == "expect_column_pair_values_a_to_be_greater_than_b":
        return f"{column} <= {given['column_B']}"
    raise NotImplementedError(f"{rule['type']} cannot be a quarantine rule")
