"""The data dictionary, from the declarations: `python -P -m brinkline.schema.dictionary`."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from brinkline.schema.columns import Column, Table
from brinkline.schema.derived import ANALYSES, DERIVED_TABLES
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.schema.published import FLAGS, PUBLISHED_TABLES, STATUSES

INTRODUCTION = """# Data dictionary

Generated from `brinkline/schema` by `make docs`. The same descriptions are the column comments in
`brinkline.duckdb`. Identifiers are text, and money is in one unit throughout.
"""
TABLES = (*INPUT_TABLES.values(), *PUBLISHED_TABLES, *DERIVED_TABLES.values(), ANALYSES)
# The columns that so many tables share are described once.
SHARED = [
    column for column, tables in Counter(c for table in TABLES for c in table.columns).items() if tables >= 3
]


def write_dictionary() -> str:
    lines = [
        INTRODUCTION,
        "## Shared columns\n",
        *_describe_columns(SHARED),
        "## Input tables\n",
        "Only the first three are required.\n",
    ]
    lines += _describe_tables(INPUT_TABLES.values())
    lines += [
        "## Published tables\n",
        "`firms` is published as it was read. The view `dd_edf_latest` has each firm's current rows of "
        "`dd_edf`\n"
        "with names, and the table macro `dd_edf_at(version)` is `dd_edf` as any version had it.\n",
    ]
    lines += _describe_tables(PUBLISHED_TABLES)
    lines += [
        "## Derived tables\n",
        "Each has a macro for earlier versions, such as `default_risk_at(version)`. The view\n"
        "`default_risk_latest` has each firm's current row of `default_risk`, with names.\n",
    ]
    lines += _describe_tables([*DERIVED_TABLES.values(), ANALYSES])
    lines += [
        "## Statuses\n",
        *_describe_terms("status", STATUSES),
        "## Flags\n",
        *_describe_terms("flag", FLAGS),
    ]
    return "\n".join(lines)


def _describe_tables(tables: Iterable[Table]) -> Iterator[str]:
    for table in tables:
        needs = f" A file needs one of `{'`, `'.join(table.one_of)}`." if table.one_of else ""
        shared = ", ".join(f"`{column.name}`" for column in table.columns if column in SHARED)
        yield f"### {table.name}\n\n{table.meaning}{needs}{shared and f' It has {shared}, and:'}\n"
        yield from _describe_columns(c for c in table.columns if not c.internal and c not in SHARED)


def _describe_columns(columns: Iterable[Column]) -> Iterator[str]:
    yield "| column | type and unit | meaning |\n|---|---|---|"
    for column in columns:
        yield f"| `{column.name}` | {column.type}{column.unit and f', {column.unit}'} | {column.meaning} |"
    yield ""


def _describe_terms(kind: str, terms: Mapping[str, str]) -> list[str]:
    return [
        f"| {kind} | meaning |\n|---|---|",
        *(f"| `{term}` | {meaning} |" for term, meaning in terms.items()),
        "",
    ]


if __name__ == "__main__":
    print(write_dictionary(), end="")
