"""What differs between two versions: files, settings and months."""

from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any, NamedTuple, TypeVar

import polars as pl

from brinkline.errors import DamageError
from brinkline.schema.derived import MONTHLY_TABLES, PART_COLUMNS, RUN_TABLES
from brinkline.schema.published import DD_EDF
from brinkline.schema.risk import DEFAULT_RISK
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis, Load, Manifest, Part, Partition
from brinkline.store.partitions import read_partition
from brinkline.store.rounding import agree
from brinkline.support.months import month_end
from brinkline.support.readable import count

FILES_NAMED = 5

Stored = TypeVar("Stored", Partition, Part)


class Differences(NamedTuple):
    """The keys of the files that two versions do not share. The `rounded` have the same figures."""

    added: set[Any]
    changed: set[Any]
    removed: set[Any]
    rounded: set[Any]

    @property
    def revised(self) -> set[Any]:
        return self.changed | self.removed

    def describe(self, noun: str) -> list[str]:
        verbs = ("added", "changed", "removed", "computed again, the same but for rounding")
        return [f"{count(len(keys), noun)} {verb}" for verb, keys in zip(verbs, self, strict=True) if keys]


def describe_changes(store: Store, old: Manifest, new: Manifest) -> list[str]:
    """Empty only if the two have the same content."""
    changes = [*_describe_files(old.basis, new.basis)]
    for model in dict.fromkeys(model.name for model in (*old.basis.models, *new.basis.models)):
        changes += (f"{model}: {change}" for change in describe_model_changes(old.basis, new.basis, model))
    if old.findings.next_due and new.basis.today and old.findings.next_due <= new.basis.today:
        changes.append("rows that were dated ahead fell due")
    if not changes and old.basis.timeless != new.basis.timeless:
        changes.append("the configuration changed")
    changes += ["the weights of pd changed"] * has_new_weights(old, new)
    partitions = compare_partitions(store, old, new)
    changes += partitions.describe("partition")
    # Whatever changes dd_edf changes what follows from it, which is news only where dd_edf stayed.
    told = {as_of for keys in partitions for as_of, _ in keys}
    for name in filter(RUN_TABLES.__contains__, old.derived | new.derived):
        noun = {"as_of": "month", "date": "day"}.get(PART_COLUMNS.get(name, ""), "table")
        if name in MONTHLY_TABLES or not told:
            parts = _compare_parts(store, old, new, name, passed_over=told)
            changes += (f"{name}: {change}" for change in parts.describe(noun))
    return changes


def has_new_weights(old: Manifest, new: Manifest) -> bool:
    was, now = (side.derived.get(DEFAULT_RISK.name, [])[-1:] for side in (old, new))
    return bool(was and now) and was[0].revision != now[0].revision


def find_revised_months(store: Store, old: Manifest, new: Manifest) -> dict[str, set[date]]:
    """For each table, the months before `old`'s last that `new` changes or drops.

    A model or a derived table that is no longer asked for is no revision.
    """
    partitions, models = compare_partitions(store, old, new), {model.name for model in new.basis.models}
    revised = {DD_EDF.name: {as_of for as_of, model in partitions.revised if model in models}}
    for name in MONTHLY_TABLES:
        if name in old.derived and name in new.derived:
            revised[name] = _compare_parts(store, old, new, name).revised
    closed = {name: months - {old.partitions[-1].as_of} for name, months in revised.items()}
    return {name: months for name, months in closed.items() if months}


def compare_partitions(store: Store, old: Manifest, new: Manifest) -> Differences:
    """Their keys are the month and the model."""
    before, after = ({(part.as_of, part.model): part for part in side.partitions} for side in (old, new))
    return _compare(before, after, partial(read_partition, store))


def _compare_parts(
    store: Store, old: Manifest, new: Manifest, name: str, passed_over: Container[date] = ()
) -> Differences:
    before, after = (
        {part.as_of: part for part in side.derived.get(name, ()) if month_end(part.as_of) not in passed_over}
        for side in (old, new)
    )
    return _compare(before, after, lambda part: store.read_table(part.sha256))


def _compare(
    before: Mapping[Any, Stored], after: Mapping[Any, Stored], read: Callable[[Stored], pl.DataFrame]
) -> Differences:
    others = {key for key in before.keys() & after.keys() if before[key].sha256 != after[key].sha256}
    rounded = set()
    for key in others:
        # A damaged file is named by whatever needs its rows.
        with suppress(DamageError):
            if agree(read(before[key]), read(after[key])):
                rounded.add(key)
    return Differences(after.keys() - before.keys(), others - rounded, before.keys() - after.keys(), rounded)


def describe_model_changes(old: Basis, new: Basis, name: str) -> list[str]:
    before, after = (
        next((model for model in side.models if model.name == name), None) for side in (old, new)
    )
    if before is None or after is None:
        return [] if before is after else ["model added" if after else "model removed"]
    was, now = (
        {"base": model.base, "solver revision": side.revision} | model.settings.model_dump()
        for model, side in ((before, old), (after, new))
    )
    return [f"{key} {was[key]} -> {now[key]}" for key in was if was[key] != now[key]]


def compare_loads(old: Basis, new: Basis) -> Iterator[tuple[str, Load | None, Load | None]]:
    """Each file that differs: what happened to it, and its load on either side."""
    before, after = ({(load.input_table, load.file): load for load in side.loads} for side in (old, new))
    for key in before | after:
        was, now = before.get(key), after.get(key)
        if was is None or now is None:
            yield "added" if now else "removed", was, now
        elif was.load_id != now.load_id:
            yield "changed" if was.sha256 != now.sha256 else "read differently", was, now


def _describe_files(old: Basis, new: Basis) -> Iterator[str]:
    files: dict[str, dict[str, None]] = {}
    for verb, *loads in compare_loads(old, new):
        files.setdefault(verb, {}).update({load.file: None for load in loads if isinstance(load, Load)})
    for verb, names in files.items():
        more = f" and {len(names) - FILES_NAMED:,} more" if len(names) > FILES_NAMED else ""
        yield f"{', '.join(list(names)[:FILES_NAMED])}{more} {verb}"
