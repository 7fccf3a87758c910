"""A version's manifest. Writing it is what publishes the version."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from pydantic import BaseModel, ConfigDict

from brinkline.config.settings import Model


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Load(Record):
    """One file as the warehouse holds it. `block` counts the configuration's sources from 0."""

    load_id: int
    input_table: str
    block: int
    source: str
    file: str
    sha256: str


class Basis(Record):
    """All that a run was given. `config` holds no secret, and `revision` is that of the solvers.

    Rows dated after `today` were left out.
    """

    config: dict[str, Any]
    models: list[Model]
    revision: int
    loads: list[Load]
    today: date | None = None

    @property
    def timeless(self) -> dict[str, Any]:
        return self.model_dump(exclude={"today"})

    def is_only_set_otherwise(self, other: "Basis") -> bool:
        """Whether the two have the same files, under other settings."""
        files, others = ({load.sha256 for load in side.loads} for side in (self, other))
        return files == others and self.config != other.config

    @property
    def repairs(self) -> bool:
        """The setting of default_risk, and of the models that have none of their own."""
        return bool(self.config.get("settings", {}).get("repairs", True))

    @property
    def variants(self) -> list[bool]:
        """The settings of `repairs` that default_risk and the models have."""
        return sorted({self.repairs, *(model.settings.repairs for model in self.models)})

    @property
    def bounds(self) -> dict[str, list[float]]:
        return dict(self.config.get("quality", {}).get("bounds", {}))

    @property
    def vouched(self) -> list[str]:
        return list(self.config.get("quality", {}).get("vouch", []))


class Partition(Record):
    """`basis` is a position in its version's `bases`."""

    as_of: date
    model: str
    fingerprint: str
    sha256: str
    rows: int
    reused: bool
    basis: int = 0


class Findings(Record):
    """What validation found: the SHA-256 of each table's Parquet file, and the inputs' `newest` dates.

    `next_due` is the first day on which a row in quarantine is to be taken.
    """

    tables: dict[str, str]
    warnings: list[str]
    newest: dict[str, date]
    next_due: date | None = None


class Part(Record):
    """One month of a derived table. It `is_left` if a run that was limited to other months passed it over.

    `revision` is that of the table's recipe.
    """

    as_of: date
    fingerprint: str
    sha256: str
    revision: int
    is_left: bool = False


class Analysis(Record):
    """A table that a command computed from a whole version. Later versions carry it along."""

    parts: dict[str, date | None]
    computed_from: int | None = None
    settings: dict[str, Any] = {}


class Manifest(Record):
    """`run_key` is a hash of all that the run was given: a run with the same key has nothing to do.
    It is empty in a version that has lost a table.

    The first of `bases` is that run's. Others are kept for the months that a limited run left as they were.
    """

    version: int
    published_at: datetime
    flow_run_id: str | None
    libraries: dict[str, str]
    changes: list[str]
    run_key: str
    bases: list[Basis]
    findings: Findings
    partitions: list[Partition]
    analyses: dict[str, Analysis]
    derived: dict[str, list[Part]] = {}

    @property
    def parts(self) -> dict[str, list[tuple[date | None, str]]]:
        """Each derived table's files: the month, if it is kept by month, and the SHA-256.

        Months with no rows all have one file, so a hash alone does not tell the month.
        """
        monthly: dict[str, list[tuple[date | None, str]]] = {
            name: [(part.as_of, part.sha256) for part in parts] for name, parts in self.derived.items()
        }
        return monthly | {name: [(None, own) for own in found.parts] for name, found in self.analyses.items()}

    @property
    def tables(self) -> set[str]:
        """The SHA-256 of every file under tables/ that it needs."""
        return {*self.findings.tables.values(), *(own for parts in self.parts.values() for _, own in parts)}

    @property
    def basis(self) -> Basis:
        return self.bases[0]

    @property
    def headline(self) -> dict[date, Partition]:
        """Each month's partition of the first model, or of the first that a limited run left it with."""
        names = list(dict.fromkeys(model.name for basis in self.bases for model in basis.models))
        ranked = sorted(self.partitions, key=lambda part: (part.as_of, -names.index(part.model)))
        return {part.as_of: part for part in ranked}


def find_last_run(manifests: Sequence[Manifest], up_to: int | None = None) -> Manifest | None:
    """The last version that a run published. A rollback does not take back the events since then."""
    early = [manifest for manifest in manifests if up_to is None or manifest.version <= up_to]
    ran = [manifest for manifest in early if manifest.flow_run_id] or early
    return ran[-1] if ran else None
