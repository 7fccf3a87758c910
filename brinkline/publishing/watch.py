"""Carrying the early warnings on from the last run. Unlike a derived table, they rest on what it saw."""

from datetime import date, timedelta

import polars as pl

from brinkline.config.operations import EarlyWarnings
from brinkline.publishing.recipe import Material
from brinkline.risk.defaults import list_known_defaults
from brinkline.risk.early_warnings import Watch
from brinkline.risk.entry_rules import RISE_MONTHS, add_entrants, group_peers
from brinkline.risk.observations import Observations, list_corrected
from brinkline.risk.weights import SCORING_REVISION
from brinkline.schema.inputs import DEFAULTS, FIRMS
from brinkline.schema.risk import EARLY_WARNINGS, KNOWN_DEFAULTS
from brinkline.store.current import LOST_MONTHS
from brinkline.store.files import hash_values
from brinkline.store.manifest import Basis, Manifest, Part, find_last_run
from brinkline.support.months import MonthRange, month_end
from brinkline.support.readable import spell_probability

# Prices that are older than this are a study of the past, in which defaults after the newest month are not
# yet known.
LIVE = timedelta(7)
# A correction takes an entry back if it leaves less than this share of the `pd` behind it.
CORRECTED_SHARE = 0.9


def keep_watch(given: Material, months: MonthRange) -> dict[str, list[Part]]:
    """The parts of early_warnings and `_defaults`. Their `revision` stands for the weights and the rules."""
    store, names = given.store, (EARLY_WARNINGS.name, KNOWN_DEFAULTS.name)
    if given.months[-1] not in months and (latest := store.latest()):
        return {name: latest.derived[name] for name in names if name in latest.derived}
    config, now = given.basis.config, Observations(store, given.derived)
    rules = EarlyWarnings(**config.get("early_warnings", {}))
    measure = (
        SCORING_REVISION,
        rules.model_dump(),
        given.context.options.model_dump(exclude={"dollars_per_unit"}),
        given.basis.repairs,
        bool(now.daily),
        "market" in config or "tickers" in config,
    )
    revision = int(hash_values(measure)[:7], 16)
    today = given.basis.today or now.newest
    known_by = max(given.months[-1], today if today - now.newest <= LIVE else date.min)
    defaults = list_known_defaults(given.joined.inputs.read(DEFAULTS)).filter(pl.col("known") <= known_by)
    peers, last = group_peers(given.joined.inputs.read(FIRMS)), find_last_run(store.manifests())
    if last and last.derived.get(EARLY_WARNINGS.name):
        watch = Watch(rules, defaults, store.read_derived(last, EARLY_WARNINGS.name).to_dicts())
        _go_on(
            watch,
            last,
            given.basis,
            now,
            peers,
            is_alike=last.derived[EARLY_WARNINGS.name][0].revision == revision,
        )
    else:
        watch = Watch(rules, defaults)
        watch.walk(now.read(now.days), peers)
    watch.end_defaulted(now.newest, known_by)
    hashes = store.keep_table(watch.table), store.keep_table(defaults.sort("firm_id"))
    return {
        name: [Part(as_of=given.months[-1], fingerprint=sha256, sha256=sha256, revision=revision)]
        for name, sha256 in zip(names, hashes, strict=True)
    }


def _go_on(
    watch: Watch, last: Manifest, basis: Basis, now: Observations, peers: pl.DataFrame, *, is_alike: bool
) -> None:
    """Unless the weights and the rules are alike, the last run's day is first judged again by today's."""
    before = Observations(now.store, last.derived)
    seen, corrected = min(before.newest, now.newest), set[str]()
    if before.days:
        corrected = list_corrected(
            before.current_on(before.cover(seen)), now.current_on(now.cover(seen)), seen
        )
    has_files = not basis.is_only_set_otherwise(last.basis)
    if is_alike and has_files:
        watch.corrections = _find_corrections(watch, before, now)
    elif corrected or not is_alike:
        news = now.list_refiled(before, seen) if has_files else set()
        seen, anew = now.cover(seen), watch.begin_anew()
        anew.walk(now.read(day for day in now.days if day <= seen), peers)
        rated = set(now.on(seen).drop_nulls("pd")["firm_id"])
        watch.redraw(seen, anew, (rated & corrected if is_alike else rated) - news)
        corrected = news
    month_ends = {month_end(day): day for day in now.days if month_end(seen, -LOST_MONTHS - 1) < day <= seen}
    watch.walk(
        now.read(sorted({*month_ends.values(), *(day for day in now.days if day > seen)})), peers, seen
    )
    # What came late is news of the newest day, and not of the day that it is dated.
    if due := [*corrected, *watch.corrections]:
        earlier = {month_end(day): day for day in now.days if month_end(now.newest, -RISE_MONTHS - 1) < day}
        rows = now.current_on(now.newest)
        observed = [*now.read(list(earlier.values())[:-1]), (now.newest, rows)]
        *_, (_, _, entrants) = add_entrants(observed, peers, watch.rules)
        watch.judge(now.newest, rows.filter(pl.col("firm_id").is_in(due)), entrants)


def _find_corrections(watch: Watch, before: Observations, now: Observations) -> dict[str, str]:
    """The listed firms whose `pd` of the day that they entered has just proved too high, with the words."""
    entered: dict[date, list[str]] = {}
    for firm, spell in watch.listed.items():
        was, own = before.daily.get(spell["since"]), now.daily.get(spell["since"])
        if was and own and was.sha256 != own.sha256:
            entered.setdefault(spell["since"], []).append(firm)
    found = {}
    for day, firms in entered.items():
        both = before.on(day).select("firm_id", was="pd").join(now.on(day), on="firm_id")
        is_lower = pl.col("pd") < (CORRECTED_SHARE * pl.col("was")).clip(upper_bound=watch.rules.pd_level)
        for firm, wrong, right in both.filter(is_lower, pl.col("firm_id").is_in(firms))[
            "firm_id", "was", "pd"
        ].rows():
            found[firm] = (
                f"Its pd of {day} was corrected, from {spell_probability(wrong)} to "
                f"{spell_probability(right)}."
            )
    return found
