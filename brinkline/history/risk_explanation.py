"""The part of `brinkline explain` that is about `pd`."""

from dataclasses import dataclass, field
from datetime import date

from brinkline.publishing.summary import describe_weights
from brinkline.risk.attribution import TYPICAL, Row, split_factors
from brinkline.risk.context import read_own
from brinkline.risk.terms import add_terms
from brinkline.risk.weights import SCORING_REVISION
from brinkline.schema.risk import DAILY_RISK, DEFAULT_RISK, RISK_INPUTS
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.support.months import month_end


@dataclass(frozen=True)
class RiskExplanation:
    """`pd` is `typical_pd` times the `factors`, and `previous_pd` times the `change`."""

    row: Row
    inputs: Row
    note: str
    typical_pd: float | None = None
    factors: dict[str, float] = field(default_factory=dict)
    previous_pd: float | None = None
    change: dict[str, float] = field(default_factory=dict)


def find_newest_row(store: Store, manifest: Manifest, firm_id: str, as_of: date) -> Row | None:
    """The firm's last daily row, in a month that is not over: its window differs from the month's."""
    days = [
        part
        for part in manifest.derived.get(DAILY_RISK.name, [])[-1:]
        if month_end(part.as_of) == as_of > part.as_of
    ]
    return next(store.read_parts(DAILY_RISK, days).filter(firm_id=firm_id).iter_rows(named=True), None)


def explain_risk(store: Store, manifest: Manifest, firm_id: str, as_of: date) -> RiskExplanation | None:
    months = [as_of, month_end(as_of, -1)]
    published, inputs = (
        store.read_derived(manifest, table.name, months).filter(firm_id=firm_id)
        for table in (DEFAULT_RISK, RISK_INPUTS)
    )
    (row, previous), (terms, terms_before) = (
        [next(rows.filter(as_of=month).iter_rows(named=True), None) for month in months]
        for rows in (published, add_terms(inputs.join(published["as_of", "market_volatility"], on="as_of")))
    )
    if row is None or terms is None:
        return None
    given = {name: terms[name] for name in ("equity", "liabilities", "yearly_income", "cash")}
    if any(
        part.as_of == as_of and part.revision != SCORING_REVISION
        for part in manifest.derived[DEFAULT_RISK.name]
    ):
        return RiskExplanation(
            row, given, "Its weights are those of an earlier release, so it cannot be split."
        )
    note = describe_weights(store, manifest, as_of)
    if row["status"] != "ok":
        return RiskExplanation(row, given, note)
    own = read_own(store, manifest, as_of)
    typical_pd, factors = split_factors(TYPICAL, terms, own)
    if not (previous and terms_before and previous["pd"]):
        return RiskExplanation(row, given, note, typical_pd, factors)
    start, change = split_factors(terms_before, terms, own)
    # A new basis, or new weights from the project's own defaults.
    return RiskExplanation(
        row, given, note, typical_pd, factors, previous["pd"], change | {"model": start / previous["pd"]}
    )
