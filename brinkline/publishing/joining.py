"""A run's inputs: their rows are validated, and then go through the forward pass."""

from functools import partial

import polars as pl

from brinkline.config.operations import Quality
from brinkline.config.settings import count_history_months
from brinkline.inputs.cleaning import RawInputs
from brinkline.inputs.forward import ForwardPass, Memory
from brinkline.inputs.stored import count_prices, index_chunks
from brinkline.quality.checks import list_default_points, tally_stretch
from brinkline.quality.findings import record_findings
from brinkline.quality.input_gate import Inspection, inspect_rows
from brinkline.risk.daily import count_daily_history
from brinkline.store.cache import Cache
from brinkline.store.files import hash_values
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis, Findings
from brinkline.store.publication import block_run


def validate_rows(store: Store, inputs: RawInputs, cache: Cache, basis: Basis, rules: Quality) -> Inspection:
    inspection = inspect_rows(store, inputs, cache, rules.max_quarantine_share)
    if inspection.reasons:
        block_run(store, record_findings(store, inputs, inspection, None, basis.repairs), inspection.reasons)
    return inspection


def join_inputs(
    store: Store, inputs: RawInputs, cache: Cache | None, basis: Basis, inspection: Inspection
) -> tuple[ForwardPass, Findings]:
    """The warnings are those of a pass with repairs, whether or not a model uses one."""
    default_points, memory = list_default_points(basis.models), None
    if cache:
        chunks = index_chunks(inputs, cache)
        sizes = dict(chunks.filter(input_table="prices").group_by("month").agg(pl.sum("rows")).iter_rows())
        months = {
            month: hash_values(ids) for month, ids in chunks.group_by("month").agg("chunk_id").iter_rows()
        }
        history = max(count_history_months(basis.models), count_daily_history(basis.models[0]))
        memory = Memory(cache, months, history, default_points)
    else:
        sizes = count_prices(inputs)
    variants = sorted({True, *basis.variants}, reverse=True)
    joined = ForwardPass(inputs, sizes, variants, basis.config.get("rate"), store.work)
    joined.run(partial(tally_stretch, default_points), memory)
    return joined, record_findings(store, inputs, inspection, joined.tallies, basis.repairs)
