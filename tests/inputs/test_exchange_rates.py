"""Prices and balance sheets in two currencies."""

from datetime import date, timedelta

import polars as pl
import pytest

from brinkline.inputs import forward
from brinkline.schema.doubts import list_doubts

from support.made_up import DECEMBER, estimate_row, make_prices, make_sheet, stack, weekdays

DOLLARS = make_prices().with_columns(currency=pl.lit("USD"))
PESOS = make_sheet(short_term_debt=60.0 * 18, long_term_debt=80.0 * 18, currency="MXN")


def quote(base, quoted, rate, days=None):
    days = weekdays(date(2020, 12, 1), date(2022, 2, 1)) if days is None else days
    return pl.DataFrame({"date": days, "base": base, "quote": quoted, "rate": rate})


@pytest.mark.parametrize(
    "fx",
    [
        quote("USD", "MXN", 18.0),
        quote("mxn", "usd", 1 / 18),
        stack(quote("EUR", "USD", 1.2), quote("EUR", "MXN", 21.6)),
    ],
)
def test_a_rate_in_either_direction_or_through_a_third_currency_converts_the_sheet(fx):
    row = estimate_row(DOLLARS, PESOS, fx=fx)
    assert (row["flags"], row["doubt"]) == (["converted"], None)
    assert (row["default_point"], row["dd"]) == pytest.approx((100, estimate_row()["dd"]))


def test_each_day_has_the_rate_known_on_it_however_time_is_cut(monkeypatch):
    day = pl.col("date")
    steps = pl.when(day > DECEMBER).then(99).when(day > date(2021, 12, 20)).then(36).otherwise(18)
    fx = quote("USD", "MXN", 18.0).with_columns(rate=steps).gather_every(5)
    row = estimate_row(DOLLARS, PESOS, fx=fx)
    assert row["default_point"] == pytest.approx(50)
    assert row == estimate_row(DOLLARS, PESOS, fx=fx.filter(day <= DECEMBER))
    monkeypatch.setattr(forward, "STRETCH_ROWS", 1)
    assert row == estimate_row(DOLLARS, PESOS, fx=fx)


@pytest.mark.parametrize(
    "fx", [None, quote("USD", "EUR", 0.9), quote("USD", "MXN", 18.0, weekdays(last=DECEMBER - timedelta(40)))]
)
def test_without_a_current_rate_the_figure_is_withheld(fx):
    row = estimate_row(DOLLARS, PESOS, fx=fx)
    assert (row["status"], list_doubts(row["doubt"])) == ("invalid_input", ["no_fx"])


@pytest.mark.parametrize(
    ("firm", "of_prices", "of_sheet", "is_doubted"),
    [
        ("A", None, "MXN", True),
        ("A", "EUR", None, True),
        ("A.OL", None, "USD", True),
        ("A.B", None, "USD", False),
        ("A", "USD", None, False),
        ("A", "EUR", "EUR", False),
    ],
)
def test_a_currency_that_one_side_states_is_assumed_only_for_dollars_in_the_us(
    firm, of_prices, of_sheet, is_doubted
):
    prices, sheet = (
        rows.with_columns(currency=pl.lit(code, pl.String))
        for rows, code in ((make_prices(firm), of_prices), (make_sheet(firm), of_sheet))
    )
    assert list_doubts(estimate_row(prices, sheet, firm=firm)["doubt"]) == ["assumed_currency"] * is_doubted


def test_a_stray_rate_is_doubted():
    fx = quote("USD", "MXN", 18.0).with_columns(
        pl.col("rate") * pl.when(pl.col("date") == DECEMBER).then(10).otherwise(1)
    )
    assert list_doubts(estimate_row(DOLLARS, PESOS, fx=fx)["doubt"]) == ["fx_jump"]


@pytest.mark.parametrize(("currency", "factor"), [(None, 18), ("USD", 1)])
@pytest.mark.parametrize("rows", [1, 10**6])
def test_a_later_sheet_keeps_the_currency_unless_it_states_another(monkeypatch, rows, currency, factor):
    monkeypatch.setattr(forward, "STRETCH_ROWS", rows)
    later = make_sheet(
        "A", date(2021, 6, 30), date(2021, 8, 1), short_term_debt=60.0 * factor, long_term_debt=80.0 * factor
    )
    sheets = stack(PESOS, later.with_columns(currency=pl.lit(currency, pl.String)))
    row = estimate_row(DOLLARS, sheets, fx=quote("USD", "MXN", 18.0))
    assert (row["default_point"], row["doubt"]) == (pytest.approx(100), None)
