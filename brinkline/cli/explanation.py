"""An explanation, for a person to read."""

import json

from brinkline.cli.console import plain
from brinkline.cli.tables import print_table, spell
from brinkline.history.explanation import Explanation, Row
from brinkline.history.risk_explanation import RiskExplanation
from brinkline.risk.attribution import TYPICAL
from brinkline.risk.ratings import HOW_TO_GET, describe_ratings
from brinkline.schema.doubts import DOUBTS, OF_ANY_ROW, list_doubts
from brinkline.schema.published import FLAGS, STATUSES
from brinkline.schema.risk import HORIZONS
from brinkline.support.readable import spell_money, spell_probability


def print_explanation(found: Explanation) -> None:
    row, settings = found.row, found.model.settings
    print(plain(f"{row['firm_id']} in {row['as_of']:%Y-%m}, version {found.version}\n"))
    _print_doubts(found)
    if found.default_risk:
        _print_risk(found.default_risk)
    if (day := found.newest_day) and day["pd"] and day["dd"] is not None:
        print(
            f"The month is not over, so its window is short. Over the twelve months to {day['date']}, which "
            f"alerts go by, pd is {spell_probability(day['pd'])} and DD {day['dd']:.2f}.\n"
        )
    print(plain(f"Under {row['model']}"))
    if row["status"] == "ok":
        _print_formula(row, found.model.base)
    else:
        print(f"{row['status']}: {STATUSES[row['status']]}")
    for lacking in found.missing:
        print(f"  Missing: {lacking}.")
    print("\nInputs")
    equity, equity_vol = (spell(row[name]) or "unknown" for name in ("equity", "equity_vol"))
    print(f"  equity {equity} on {row['price_date']}, volatility {equity_vol}")
    if row["period_end"]:
        print(f"  default point {spell(row['default_point']) or 'unknown'} ({settings.default_point})")
        print(f"  balance sheet of {row['period_end']}, known from {row['available_at']}")
        print("    " + ", ".join(f"{name} {spell(value)}" for name, value in found.sheet.items()))
        if "converted" in row["flags"]:
            print("    these are in its own currency, and the default point is in that of the prices")
    if row["rate"] is not None:
        print(f"  rate {spell(row['rate'])} of {row['rate_date']}")
    if row["window_end"]:
        print(f"  window {row['window_start']} to {row['window_end']}: {row['n_obs']} returns")
    print()
    cells = [
        [spell(source[name])[:12] if name == "sha256" else spell(source[name]) for name in source]
        for source in found.sources
    ]
    print_table(["input", "date", "file", "line", "SHA-256"], cells, [False, False, False, True, False])
    if found.set_aside:
        print("\nRepaired or doubted")
        for doubt in found.set_aside:
            print(plain(f"  {doubt['treatment']}: {doubt['detail']} ({doubt['file']}, line {doubt['line']})"))
    print("\nFlags" + ("" if row["flags"] else ": none"))
    for flag in row["flags"]:
        print(f"  {flag}: {FLAGS[flag]}")
    if found.change and found.previous:
        print(f"\nSince {found.previous['as_of']:%Y-%m}, DD moved by {row['dd'] - found.previous['dd']:+.4f}")
        for factor, share in found.change.items():
            print(f"  {factor:<11}{share:+.4f}")


def _print_doubts(found: Explanation) -> None:
    of_dd = list_doubts(found.row["doubt"])
    of_pd = list_doubts(found.default_risk.row["doubt"]) if found.default_risk else of_dd
    for name in dict.fromkeys(of_pd + of_dd):
        which = "" if name in of_dd and name in of_pd else " (DD)" if name in of_dd else " (pd)"
        print(f"In doubt{which}: {DOUBTS[name].clause}.\n  {DOUBTS[name].remedy}")
    if set(of_pd + of_dd).difference(OF_ANY_ROW):
        firm = json.dumps(found.row["firm_id"], ensure_ascii=False)
        print(plain(f"If the data are right, say so under [quality]: vouch = [{firm}]"))
    if of_pd or of_dd:
        print()


def _print_risk(found: RiskExplanation) -> None:
    row = found.row
    if row["status"] != "ok":
        return print(f"No pd. {row['status']}: {STATUSES[row['status']]}\n")
    later = ", ".join(f"{name[3:]} {spell_probability(row[name])}" for name in HORIZONS if name != "pd")
    print(f"pd {spell_probability(row['pd'])} within a year, grade {row['grade']} of 10 ({later})")
    if row["implied_rating"]:
        print(f"Implied rating {row['implied_rating']}. {describe_ratings()}")
    else:
        print(f"No implied rating, which needs market value in dollars. {HOW_TO_GET}")
    given = (
        f"{name.replace('_', ' ')} {spell_money(value)}"
        for name, value in found.inputs.items()
        if value is not None
    )
    print(f"  basis {row['basis']}: {', '.join(given)}\n")
    if found.typical_pd:
        starts = [spell_probability(pd) if pd else "" for pd in (found.typical_pd, found.previous_pd)]
        lines = [["from", "", "", *starts]]
        for name in found.factors | found.change:
            values = [f"{side[name]:.3g}" if side.get(name) is not None else "" for side in (row, TYPICAL)]
            factors = [
                f"x {side[name]:.2f}" if name in side else "" for side in (found.factors, found.change)
            ]
            lines.append([name, *values, *factors])
        lines.append(["to", "", "", *(start and spell_probability(row["pd"]) for start in starts)])
        header = ["term", "value", "typical", "against a typical firm", "since last month"]
        print_table(header, lines, [False, True, True, True, True])
    print(f"{found.note}\n")


def _print_formula(row: Row, base: str) -> None:
    print(f"DD {row['dd']:.4f}, EDF {spell_probability(row['edf'])} (by formula; not a default frequency)")
    if row["dd_se"] is not None:
        interval = f"{spell_probability(row['edf_low'])} to {spell_probability(row['edf_high'])}"
        print(f"DD's standard error is {row['dd_se']:.3g}; a 95% interval for the EDF is {interval}.")
    assets, debt, drift, vol, horizon = (
        spell(row[name]) for name in ("asset_value", "default_point", "drift", "asset_vol", "horizon")
    )
    if base == "barrier" and row["barrier"] is not None:
        print(f"\n  EDF = P(assets of {assets} touch {spell(row['barrier'])} or end below {debt})")
        print(f"        at drift {drift} and volatility {vol}, within {horizon} years\n  DD  = -N^-1(EDF)")
    else:
        print("\n  DD  = (ln(assets / default point) + (drift - vol^2 / 2) T) / (vol sqrt(T))")
        print(
            f"      = (ln({assets} / {debt}) + ({drift} - {vol}^2 / 2) x {horizon}) / ({vol} sqrt({horizon}))"
        )
        print(f"  EDF = N(-DD) = {spell(row['edf'])}")
