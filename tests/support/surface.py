"""What a program can rely on, one fact a line: `python tests/support/surface.py` prints today's."""

import dataclasses
import inspect
import tempfile
from enum import EnumType
from pathlib import Path
from types import NoneType
from typing import get_args, get_type_hints

from typer.main import get_command

import brinkline
from brinkline.cli import app
from brinkline.config.file import Config
from brinkline.config.settings import BUILT_IN_MODELS
from brinkline.schema.derived import DERIVED_TABLES
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.schema.published import FLAGS, STATUSES
from brinkline.store.folder import Store
from brinkline.store.published_database import refresh_database


def list_surface():
    return [*_commands(), *_functions(), *_keys(Config.model_json_schema()), *_inputs(), *_tables()]


def list_tables(folder):
    """The tables, views and macros of a project's database, with each column's place and type."""
    with brinkline.connect(folder) as connection:
        columns = connection.sql(
            "SELECT table_name, column_index, column_name, data_type FROM duckdb_columns() "
            "WHERE database_name = 'brinkline' AND NOT internal AND table_name[1] <> '_' ORDER BY ALL"
        ).fetchall()
        macros = connection.sql(
            "SELECT function_name FROM duckdb_functions() WHERE database_name = 'brinkline' ORDER BY ALL"
        ).fetchall()
    return [f"table {table} column {place} {name} {kind}" for table, place, name, kind in columns] + [
        f"macro {name}" for (name,) in macros
    ]


def _commands():
    root = get_command(app)
    for name, command in {"brinkline": root, **root.commands}.items():
        yield f"command {name}"
        arguments = [given for given in command.params if given.param_type_name == "argument"]
        for given in command.params:
            for spelling in [f"argument {arguments.index(given) + 1}"] if given in arguments else given.opts:
                subject = f"command {name} {spelling}"
                yield from (
                    f"{subject} takes {kind}" for kind in _list_kinds(given.type_descriptor.annotation)
                )
                yield f"{subject} is required" if given.required else f"{subject} defaults to {given.default}"


def _list_kinds(annotation):
    """The types, or the very words, that an option accepts."""
    if isinstance(annotation, EnumType):
        return [member.value for member in annotation]
    parts = [part for part in get_args(annotation) if part is not NoneType]
    own = [getattr(annotation, "__name__", annotation)]
    return [kind for part in parts for kind in _list_kinds(part)] or own


def _functions():
    from brinkline.flows.backtest import backtest_project
    from brinkline.flows.monthly import run_project
    from brinkline.readers import identify

    public = {name: getattr(brinkline, name) for name in brinkline.__all__} | {"readers.identify": identify}
    flows = {
        f"flow {f.name} {f.fn.__module__}.{f.fn.__name__}": f.fn for f in (run_project, backtest_project)
    }
    for name, member in (public | flows).items():
        if inspect.isclass(member):
            yield from (f"class {name} is a {base.__name__}" for base in member.__mro__[1:-1])
            yield f"class {name} exits {getattr(member, 'exit_code', None)}"
            continue
        yield f"function {name}"
        for place, given in enumerate(inspect.signature(member).parameters.values(), 1):
            subject = f"function {name} {given.name}"
            if given.kind is given.VAR_KEYWORD:
                yield f"function {name} takes further keywords"
                continue
            yield f"{subject} is {'a keyword' if given.kind is given.KEYWORD_ONLY else f'argument {place}'}"
            is_required = given.default is given.empty
            yield f"{subject} is required" if is_required else f"{subject} defaults to {given.default!r}"
    for field in dataclasses.fields(get_type_hints(brinkline.run)["return"]):
        yield f"function run returns {field.name}"
    for name, kind in brinkline.solve(1, 0.3, 1, 0.01).schema.items():
        yield f"function solve returns {name} {kind}"


def _keys(schema):
    blocks = {"top": schema, **schema["$defs"]}
    for block, declared in blocks.items():
        for key, rule in declared["properties"].items():
            subject = f"key {block} {key}"
            if key in declared.get("required", ()):
                yield f"{subject} is required"
            for choice in rule.get("anyOf", [rule]):
                nested = choice.get("$ref") or choice.get("items", {}).get("$ref", "")
                yield f"{subject} takes {choice.get('type', 'block')} {nested.rpartition('/')[2]}".strip()
                yield from (f"{subject} allows {value!r}" for value in choice.get("enum", ()))
            if not isinstance(rule.get("default"), dict):
                yield f"{subject} defaults to {rule.get('default')!r}"
    yield from (f"model {name}" for name in BUILT_IN_MODELS)


def _inputs():
    for table in INPUT_TABLES.values():
        for column in (column for column in table.columns if not column.internal):
            yield f"input {table.name} {column.name} {column.type}"
            if column.required:
                yield f"input {table.name} {column.name} is required"


def _tables():
    with tempfile.TemporaryDirectory() as folder, (store := Store(Path(folder))).writing():
        refresh_database(store)
        lines = list_tables(folder)
    # These reach a database only after `backtest` or `portfolio`.
    for table in DERIVED_TABLES.values():
        lines += [f"table {table.name} column {n} {c.name} {c.type}" for n, c in enumerate(table.columns, 1)]
    return [*dict.fromkeys(lines), *(f"status {s}" for s in STATUSES), *(f"flag {flag}" for flag in FLAGS)]


if __name__ == "__main__":
    print("\n".join(list_surface()))
