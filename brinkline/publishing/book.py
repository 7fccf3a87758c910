"""expected_losses, which each run works out anew for its newest day."""

from brinkline.portfolio.expected_losses import measure_book
from brinkline.publishing.recipe import Material
from brinkline.risk.weights import SCORING_REVISION
from brinkline.schema.book import EXPECTED_LOSSES
from brinkline.store.manifest import Findings, Manifest, Part
from brinkline.support.months import MonthRange


def value_book(
    given: Material, derived: dict[str, list[Part]], findings: Findings, months: MonthRange
) -> dict[str, list[Part]]:
    name, store, inputs = EXPECTED_LOSSES.name, given.store, given.joined.inputs
    if given.months[-1] not in months and (latest := store.latest()):
        return {name: latest.derived[name]} if name in latest.derived else {}
    if "exposures" not in given.basis.config:
        return {}
    partitions = sorted(
        (p.model_copy(update={"basis": 0}) for p in given.partitions), key=lambda part: part.as_of
    )
    draft = Manifest.model_construct(
        bases=[given.basis], findings=findings, partitions=partitions, analyses={}, derived=derived
    )
    sha256 = store.keep_table(measure_book(store, draft, inputs))
    return {
        name: [Part(as_of=given.months[-1], fingerprint=sha256, sha256=sha256, revision=SCORING_REVISION)]
    }
