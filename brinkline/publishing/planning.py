"""Which partitions a version consists of, and which of them must be solved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from brinkline.config.settings import Model
from brinkline.estimation import estimators
from brinkline.estimation.panel import split_into_blocks
from brinkline.store.files import hash_values
from brinkline.store.folder import Store
from brinkline.store.manifest import Partition
from brinkline.store.partitions import find_partition
from brinkline.support.database import Connection, fetch_sql, run_sql
from brinkline.support.months import MonthRange, month_end

Digests = Mapping[tuple[str, date], str]


@dataclass(frozen=True)
class Plan:
    """`to_solve` holds each month's fingerprints by model; `blocks` are its months, grouped for joining."""

    ready: list[Partition]
    to_solve: dict[date, dict[str, str]]
    blocks: list[list[date]]


def plan_partitions(store: Store, workspace: Connection, models: Sequence[Model], months: MonthRange) -> Plan:
    """Reuse every partition whose fingerprint the store holds, be it from a version or an interrupted run."""
    run_sql(workspace, "joins/month_digests")
    measured, digests = workspace.sql("FROM month_digests ORDER BY as_of").pl(), read_digests(workspace)
    wanted = {
        (as_of, model.name): fingerprint_of(model, as_of, digests)
        for as_of in measured["as_of"]
        for model in models
    }
    manifests = store.manifests()
    known = {part.fingerprint: part for manifest in manifests for part in manifest.partitions}
    ready = []
    to_solve: dict[date, dict[str, str]] = {}
    for (as_of, name), fingerprint in wanted.items():
        if as_of in months:
            held = find_partition(store, as_of, name, fingerprint)
            if held and held.sha256 == known.get(fingerprint, held).sha256:
                ready.append(held)
            else:
                to_solve.setdefault(as_of, {})[name] = fingerprint
    for part in manifests[-1].partitions if manifests else ():
        if part.as_of not in months and part.model in {model.name for model in models}:
            # The last version's bases will follow this run's.
            basis = 0 if wanted.get((part.as_of, part.model)) == part.fingerprint else part.basis + 1
            ready.append(part.model_copy(update={"reused": True, "basis": basis}))
    sizes = dict(measured.select("as_of", "rows").iter_rows())
    return Plan(ready, to_solve, list(split_into_blocks(list(to_solve), sizes)))


def read_digests(workspace: Connection) -> Digests:
    """By table and month, after sql/joins/month_digests.sql."""
    main = workspace.sql("UNPIVOT month_digests ON prices, accounts").select("name, as_of, value").fetchall()
    return {
        (table, as_of): digest
        for table, as_of, digest in (*main, *fetch_sql(workspace, "joins/side_digests").rows())
    }


def fingerprint_of(model: Model, as_of: date, digests: Digests) -> str:
    tables = ["prices", *model.side_tables]
    months = [month_end(as_of, -back) for back in model.months_back(as_of.month)]
    window = [digests.get((table, month)) for table in tables for month in months]
    settings = model.settings.model_dump(exclude_defaults=True)
    return hash_values(estimators.REVISION, model.name, model.base, settings, as_of, window)
