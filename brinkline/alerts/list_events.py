"""Entries to the early warnings and exits from them, defaults, and figures that are lost."""

from collections.abc import Iterator

import polars as pl

from brinkline.alerts.comparing import Step
from brinkline.risk.context import find_in_force
from brinkline.risk.early_warnings import DEFAULTED, REDRAWN
from brinkline.schema.risk import EARLY_WARNINGS, KNOWN_DEFAULTS, OWN_WEIGHTS
from brinkline.store.alert_log import Alert
from brinkline.store.changes import has_new_weights
from brinkline.store.current import LOST_MONTHS, list_lost, read_current_risk
from brinkline.support.readable import count, name_some, spell_probability

FIRMS_NAMED = 10
AFTER_DEFAULT = "Treat the exposure as in default. If it is not, correct the row in [[defaults]]."
AFTER_LOSS = "Find out why its filings or prices stopped: that is often a warning in itself."


def find_list_events(step: Step) -> Iterator[Alert]:
    """In the order of their days, and the highest `pd` first."""
    was, now = (
        step.keep_watched(step.store.read_derived(side, EARLY_WARNINGS.name)) for side in (step.old, step.new)
    )
    key = EARLY_WARNINGS.key
    entries, exits = (
        now.join(was, on=key, how="anti"),
        now.drop_nulls("until").join(was.drop_nulls("until"), on=key, how="anti"),
    )
    long_over = entries.filter(pl.col("until") < step.first_day)
    events = (
        pl.concat(
            [
                exits.with_columns(day="until", words="ending", event=pl.lit("left"), in_doubt=False),
                entries.with_columns(day="since", words="reason", event=pl.lit("entered")),
            ]
        )
        .join(long_over, on=key, how="anti")
        .sort("day", "event", "pd", "firm_id", descending=[False, False, True, False])
    )
    is_redrawn = pl.col("words").str.starts_with(REDRAWN)
    if not step.old.derived.get(EARLY_WARNINGS.name):
        events = events.clear()
    yield from _tell_of_redrawing(step, events.filter(is_redrawn))
    own = step.store.read_derived(step.new, OWN_WEIGHTS.name)
    for firm, day, event, words, in_doubt in events.filter(~is_redrawn)[
        "firm_id", "day", "event", "words", "in_doubt"
    ].rows():
        more = {"remedy": AFTER_DEFAULT} if words.startswith(DEFAULTED) else {}
        if not more and (fit := find_in_force(own, day)) and fit["as_of"] == day and fit["credibility"]:
            words += " On this day the weights also moved with your own defaults."
        told = f"{event} the early warnings on {day}: {words}"
        yield step.tell(f"warning_{event}", firm, day, told, in_doubt=in_doubt, **more)


def _tell_of_redrawing(step: Step, events: pl.DataFrame) -> Iterator[Alert]:
    moves = []
    for event in ("entered", "left"):
        if firms := step.name(events.filter(event=event)["firm_id"]):
            named = name_some(firms, FIRMS_NAMED)
            moves.append(f"{count(len(firms), 'firm')} {event}: {named}")
    if has_new_weights(step.old, step.new):
        kind, cause = (
            "weights_changed",
            "This release has new weights for pd, so every month's pd and grade moved.",
        )
    elif moves:
        kind, cause = "rules_changed", "The settings of pd or of the early warnings changed."
    else:
        return
    versions = f"{step.old.version} {step.new.version}"
    yield Alert(
        key=f"{kind} {step.new.version}",
        kind=kind,
        message=f"{cause} The early warnings were drawn up anew, and {'; '.join(moves) or 'no firm moved'}.",
        remedy=f"Review those that entered. See what moved with `brinkline diff {versions} --table "
        f"default_risk`.",
    )


def find_losses(step: Step) -> Iterator[Alert]:
    """The default of a firm that was not listed, and the loss of its `pd` by one that is listed or watched by
    name.
    """
    store, day = step.store, step.now.newest
    rated, still = (read_current_risk(store, side).drop_nulls("pd") for side in (step.old, step.new))
    was, defaults = (store.read_derived(side, KNOWN_DEFAULTS.name) for side in (step.old, step.new))
    was_listed, listed = (
        store.read_derived(side, EARLY_WARNINGS.name).filter(pl.col("until").is_null())
        for side in (step.old, step.new)
    )
    failed = (
        step.keep_watched(defaults)
        .join(was, on="firm_id", how="anti")
        .join(was_listed, on="firm_id", how="anti")
    )
    if KNOWN_DEFAULTS.name not in step.old.derived:
        failed = failed.filter(pl.col("known") > step.before.newest, bool(step.before.days))
    gone = rated.join(still, on="firm_id", how="anti").join(defaults, on="firm_id", how="anti")
    gone = (
        step.keep_watched(gone) if step.watched is not None else gone.join(listed, on="firm_id", how="semi")
    )
    if failed.is_empty() and gone.is_empty():
        return
    lost = list_lost(store, step.new, LOST_MONTHS)
    reasons, last_pd = dict(lost["firm_id", "reason"].rows()), dict(lost["firm_id", "last_pd"].rows())
    last_pd |= rated["firm_id", "pd"].rows()

    def recall(firm: str) -> str:
        return f" Its last pd was {spell_probability(last_pd[firm])}." if last_pd.get(firm) else ""

    for firm, failed_on in failed["firm_id", "date"].rows():
        # A list of defaults has many firms that the project never had.
        if firm in last_pd or step.watched is not None:
            yield step.tell(
                "defaulted", firm, day, f"defaulted on {failed_on}.{recall(firm)}", remedy=AFTER_DEFAULT
            )
    for firm in sorted(gone["firm_id"]):
        reason = reasons.get(firm, "It is no longer in the files of prices.")
        yield step.tell(
            "figure_lost",
            firm,
            day,
            f"has lost its pd, which is no recovery. {reason}{recall(firm)}",
            remedy=AFTER_LOSS,
        )
