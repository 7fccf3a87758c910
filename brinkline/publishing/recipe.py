"""What a table that each run derives has to declare."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from brinkline.config.operations import Calibration
from brinkline.inputs.forward import ForwardPass
from brinkline.risk.context import Context, read_options
from brinkline.risk.defaults import list_first_defaults
from brinkline.schema.columns import Table
from brinkline.schema.inputs import DEFAULTS
from brinkline.store.files import hash_values
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis, Part, Partition


@dataclass(frozen=True)
class Material:
    """What a recipe may use: joined inputs, the version's dd_edf, and the tables derived before it."""

    store: Store
    joined: ForwardPass
    basis: Basis
    months: Sequence[date]
    partitions: Sequence[Partition] = ()
    derived: dict[str, list[Part]] = field(default_factory=dict)

    def parts_of(self, table: Table) -> dict[date, Part]:
        return {part.as_of: part for part in self.derived.get(table.name, ())}

    @cached_property
    def context(self) -> Context:
        return Context(self.joined.inputs, read_options(self.basis.config))

    @property
    def first_defaults(self) -> pl.DataFrame:
        return list_first_defaults(self.joined.inputs.read(DEFAULTS))

    @property
    def min_defaults(self) -> int:
        return Calibration(**self.basis.config.get("calibration", {})).min_defaults


@dataclass(frozen=True)
class Recipe:
    """`is_wanted` looks at the recorded configuration.

    `describe` gives, for each month that the table has, all that its rows rest on: the fingerprint is a hash
    of that. `derive` gives the rows of some months, a frame each. Raise `revision` if their bits change.
    """

    table: Table
    revision: int
    is_wanted: Callable[[Mapping[str, Any]], bool]
    describe: Callable[[Material], Mapping[date, Any]]
    derive: Callable[[Material, Sequence[date]], Iterable[pl.DataFrame]]

    def fingerprint(self, as_of: date, description: Any) -> str:
        return hash_values(self.table.name, self.revision, as_of, description)
