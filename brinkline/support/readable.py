"""Numbers as a reader wants them."""

from collections.abc import Sequence


def spell_probability(probability: float) -> str:
    percent = 100 * probability
    if 0 < percent < 0.001:
        return "<0.001%"
    if 99.9 < percent < 100:
        return ">99.9%"
    return f"{percent:.3g}%"


def spell_money(amount: float) -> str:
    for size, suffix in ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")):
        # 999.6m would round to "1e+03m".
        if 0.9995 * size <= abs(amount) < 999.5 * size:
            return f"{amount / size:.3g}{suffix}"
    return f"{amount:.3g}"


def spell_change(amount: float) -> str:
    return "+" * (amount > 0) + spell_money(amount)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def name_some(names: Sequence[object], most: int) -> str:
    return ", ".join([*map(str, names[:most]), *["..."] * (len(names) > most)])
