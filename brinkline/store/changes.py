"""What differs between two versions, as far as their manifests tell."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from brinkline.schema.derived import MONTHLY_TABLES, PART_COLUMNS, RUN_TABLES
from brinkline.schema.published import DD_EDF
from brinkline.store.manifest import Basis, Load, Manifest
from brinkline.support.months import month_end
from brinkline.support.readable import count

FILES_NAMED = 5


def describe_changes(old: Manifest, new: Manifest) -> list[str]:
    """Empty only if the two have the same content."""
    changes = [*_describe_files(old.basis, new.basis)]
    for model in dict.fromkeys(model.name for model in (*old.basis.models, *new.basis.models)):
        changes += (f"{model}: {change}" for change in describe_model_changes(old.basis, new.basis, model))
    if old.findings.next_due and new.basis.today and old.findings.next_due <= new.basis.today:
        changes.append("rows that were dated ahead fell due")
    if not changes and old.basis.timeless != new.basis.timeless:
        changes.append("the configuration changed")
    hashes = ({(part.as_of, part.model): part.sha256 for part in side.partitions} for side in (old, new))
    changes += _count_changes(*hashes, noun="partition")
    # Whatever changes dd_edf changes what follows from it, which is news only where dd_edf stayed.
    was, now = ({(part.as_of, part.sha256) for part in side.partitions} for side in (old, new))
    told = {as_of for as_of, _ in was ^ now}
    for name in filter(RUN_TABLES.__contains__, old.derived | new.derived):
        months = (
            {p.as_of: p.sha256 for p in side.derived.get(name, ()) if month_end(p.as_of) not in told}
            for side in (old, new)
        )
        noun = {"as_of": "month", "date": "day"}.get(PART_COLUMNS.get(name, ""), "list")
        if name in MONTHLY_TABLES or not told:
            changes += (f"{name}: {change}" for change in _count_changes(*months, noun=noun))
    return changes


def _count_changes(before: Mapping[Any, str], after: Mapping[Any, str], *, noun: str) -> list[str]:
    counts = {
        "added": len(after.keys() - before.keys()),
        "changed": sum(after[key] != before[key] for key in after.keys() & before.keys()),
        "removed": len(before.keys() - after.keys()),
    }
    return [f"{count(number, noun)} {verb}" for verb, number in counts.items() if number]


def find_revised_months(old: Manifest, new: Manifest) -> dict[str, set[date]]:
    """For each table, the months before `old`'s last that `new` changes or drops.

    A model or a derived table that is no longer asked for is no revision.
    """
    now, models = {(p.as_of, p.model): p.sha256 for p in new.partitions}, {m.name for m in new.basis.models}
    kept = (part for part in old.partitions if part.model in models)
    revised = {DD_EDF.name: {p.as_of for p in kept if now.get((p.as_of, p.model)) != p.sha256}}
    for name in MONTHLY_TABLES:
        if name in old.derived and name in new.derived:
            hashes = {part.sha256 for part in new.derived[name]}
            revised[name] = {part.as_of for part in old.derived[name] if part.sha256 not in hashes}
    closed = {name: months - {old.partitions[-1].as_of} for name, months in revised.items()}
    return {name: months for name, months in closed.items() if months}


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
