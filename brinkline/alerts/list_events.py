"""Entries to the early warnings and exits from them, defaults, and figures that are lost."""

from collections.abc import Iterator

import polars as pl

from brinkline.alerts.comparing import Step
from brinkline.risk.early_warnings import DEFAULTED, REDRAWN
from brinkline.risk.scoring import find_in_force
from brinkline.schema.risk import EARLY_WARNINGS, KNOWN_DEFAULTS, OWN_WEIGHTS
from brinkline.store.alert_log import Alert
from brinkline.store.current import LOST_MONTHS, list_lost, read_current_risk
from brinkline.support.readable import count, spell_probability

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
        more = {"key": f"defaulted {firm}", "remedy": AFTER_DEFAULT} if words.startswith(DEFAULTED) else {}
        if not more and (fit := find_in_force(own, day)) and fit["as_of"] == day and fit["credibility"]:
            words += " On this day the weights also moved with your own defaults."
        told = f"{event} the early warnings on {day}: {words}"
        yield step.tell(f"warning_{event}", firm, day, told, in_doubt=in_doubt, **more)


def _tell_of_redrawing(step: Step, events: pl.DataFrame) -> Iterator[Alert]:
    moves = []
    for event in ("entered", "left"):
        if firms := step.name(events.filter(event=event)["firm_id"]):
            named = ", ".join(firms[:FIRMS_NAMED] + ["..."] * (len(firms) > FIRMS_NAMED))
            moves.append(f"{count(len(firms), 'firm')} {event}: {named}")
    if step.has_new_weights:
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
        remedy=f"This is no news about any firm. See what moved with `brinkline diff {versions} --table "
        f"default_risk`.",
    )


def find_losses(step: Step) -> Iterator[Alert]:
    """Any firm's default, and the loss of its `pd` by a firm that is listed or watched by name."""
    store, day = step.store, step.now.newest
    rated, still = (read_current_risk(store, side).drop_nulls("pd") for side in (step.old, step.new))
    was, now = (store.read_derived(side, KNOWN_DEFAULTS.name) for side in (step.old, step.new))
    failed = now.join(was, on="firm_id", how="anti")
    if KNOWN_DEFAULTS.name not in step.old.derived:
        failed = failed.filter(pl.col("known") > step.before.newest, bool(step.before.days))
    listed = store.read_derived(step.new, EARLY_WARNINGS.name).filter(pl.col("until").is_null())["firm_id"]
    followed = listed.to_list() if step.watched is None else step.watched
    gone = rated.join(still, on="firm_id", how="anti").filter(pl.col("firm_id").is_in(followed))
    if failed.is_empty() and gone.is_empty():
        return
    failed_on, last_pd = dict(failed["firm_id", "date"].rows()), dict(rated["firm_id", "pd"].rows())
    for lost in step.keep_watched(list_lost(store, step.new, LOST_MONTHS)).to_dicts():
        firm = lost["firm_id"]
        pd = last_pd.get(firm) or lost["last_pd"]
        last = f" Its last pd was {spell_probability(pd)}." if pd else ""
        if firm in failed_on:
            words = f"defaulted on {failed_on[firm]}.{last}"
            yield step.tell("defaulted", firm, day, words, key=f"defaulted {firm}", remedy=AFTER_DEFAULT)
        elif firm in gone["firm_id"] and lost["status"] != "defaulted":
            words = f"has lost its pd, which is no recovery. {lost['reason']}{last}"
            yield step.tell("figure_lost", firm, day, words, remedy=AFTER_LOSS)
