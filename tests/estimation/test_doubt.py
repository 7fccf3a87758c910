"""The column `doubt`: each kind of slip sets it or is repaired, and a real change is believed in time."""

from datetime import date, timedelta

import polars as pl
import pytest

import brinkline
from brinkline.config.operations import EarlyWarnings
from brinkline.inputs import forward
from brinkline.risk.early_warnings import find_spells
from brinkline.risk.entry_rules import group_peers
from brinkline.schema.doubts import DOUBTS, list_doubts, spell_doubts
from brinkline.schema.inputs import FIRMS

from support.made_up import DECEMBER, make_prices, weekdays

DAY, END = pl.col("date"), pl.col("period_end")
JUNE_15, LAST_QUARTER = date(2021, 6, 15), date(2021, 9, 30)
FIGURES = {
    **{"short_term_debt": 40.0, "long_term_debt": 60.0, "total_liabilities": 150.0, "total_assets": 200.0},
    **{"book_equity": 50.0, "cash": 20.0, "net_income": -2.0},
}
MONEY = pl.col(*FIGURES)


def quotes(first=date(2020, 1, 1), last=DECEMBER, vol=0.5):
    close = pl.col("market_cap") / 10
    prices = make_prices(days=weekdays(first, last), vol=vol)
    return prices.select("firm_id", "date", close=close, shares=10.0, ret=close.pct_change())


def filings(first=date(2019, 9, 1), last=LAST_QUARTER, **figures):
    ends = pl.date_range(first, last, "3mo", eager=True).dt.month_end()
    dated = {"firm_id": "A", "period_end": ends, "available_at": ends + timedelta(40)}
    return pl.DataFrame(dated | (figures or FIGURES))


def times(column, factor, where):
    return (pl.col(column) if isinstance(column, str) else column) * pl.when(where).then(factor).otherwise(1)


def score(prices=None, sheets=None, **options):
    prices, sheets = quotes() if prices is None else prices, filings() if sheets is None else sheets
    rows = brinkline.score(prices, sheets, 0.03, income_months=3, **options)
    return {row["as_of"]: row | {"doubts": list_doubts(row["doubt"])} for row in rows.iter_rows(named=True)}


def estimate(prices, sheets, **options):
    return brinkline.estimate(prices, sheets, 0.03, **options).row(-1, named=True)


def with_returns(prices):
    return prices.with_columns(ret=pl.col("close").pct_change())


def test_a_sound_firm_is_never_in_doubt():
    assert {row["doubt"] for row in score().values()} == {None}
    assert estimate(quotes(), filings())["doubt"] is None


def test_each_doubt_can_be_told_from_the_sentence():
    assert all(list_doubts(spell_doubts([name])) == [name] for name in DOUBTS)


@pytest.mark.parametrize(
    ("liabilities", "doubt"), [(0, "short_liabilities"), (15, "short_liabilities"), (200, "unbalanced")]
)
def test_liabilities_that_cannot_be_right_are_the_assets_less_the_equity(liabilities, doubt):
    sheets = filings().with_columns(times("total_liabilities", liabilities / 150, END == LAST_QUARTER))
    row = score(sheets=sheets)[DECEMBER]
    assert doubt in row["doubts"]
    assert row["pd"] == pytest.approx(score()[DECEMBER]["pd"])


@pytest.mark.parametrize("liabilities", [0, 15])
def test_without_equity_such_liabilities_count_as_blank(liabilities):
    def with_last(value):
        stated = pl.when(END < LAST_QUARTER).then("total_liabilities").otherwise(value)
        return score(sheets=filings().drop("book_equity").with_columns(stated))[DECEMBER]

    assert (with_last(liabilities)["pd"], with_last(liabilities)["doubts"]) == (
        with_last(None)["pd"],
        ["short_liabilities"],
    )


def test_a_row_of_zeros_is_no_balance_sheet():
    zeros, without = filings().with_columns(times(MONEY, 0, END == LAST_QUARTER)), filings()[:-1]
    assert score(sheets=zeros)[DECEMBER] == score(sheets=without)[DECEMBER]


def test_assets_and_equity_give_the_liabilities():
    sheets = filings(total_assets=200.0, book_equity=50.0)
    row = estimate(quotes(), sheets, default_point="total_liabilities")
    assert (row["default_point"], row["doubt"]) == (150, None)


@pytest.mark.parametrize(
    ("columns", "factor", "doubt"),
    [
        ("total_liabilities", 10, "unbalanced"),
        (MONEY, 0.1, "sheet_jump"),
        (MONEY, 20, "sheet_jump"),
        ("cash", 1e3, "odd_accounts"),
        ("net_income", 1e3, "odd_accounts"),
    ],
)
def test_an_odd_sheet_is_kept_and_doubted(columns, factor, doubt):
    sheets = filings().with_columns(times(columns, factor, END == LAST_QUARTER))
    rows = score(sheets=sheets)
    assert (rows[date(2021, 10, 31)]["doubt"], rows[DECEMBER]["status"]) == (None, "ok")
    assert doubt in rows[DECEMBER]["doubts"]


def test_a_sheet_that_the_next_refutes_leaves_the_window():
    sheets = filings().with_columns(times(MONEY, 0.1, date(2021, 3, 31) == END))
    row, clean = estimate(quotes(), sheets), estimate(quotes(), filings())
    assert (row["doubt"], row["n_obs"] < clean["n_obs"]) == (None, True)
    assert row["asset_vol"] == pytest.approx(clean["asset_vol"], rel=0.1)


def test_a_merger_is_believed_after_two_further_filings():
    rows = score(sheets=filings().with_columns(times(MONEY, 5, date(2020, 12, 31) <= END)))
    assert [rows[day]["doubts"] for day in (date(2021, 2, 28), date(2021, 8, 31))] == [["sheet_jump"], []]


@pytest.mark.parametrize(("factor", "doubt"), [(0.1, "debt_jump"), (0, "debt_jump"), (0.001, "little_debt")])
def test_lost_debt_puts_dd_in_doubt_and_not_pd(factor, doubt):
    lost = times(pl.col("short_term_debt", "long_term_debt"), factor, END == LAST_QUARTER)
    sheets = filings().with_columns(lost)
    assert doubt in list_doubts(estimate(quotes(), sheets)["doubt"])
    assert score(sheets=sheets)[DECEMBER]["doubt"] is None


def test_a_repayment_is_believed_once_filings_confirm_it():
    sheets = filings(short_term_debt=0.0, long_term_debt=200.0)
    repaid = sheets.with_columns(times("long_term_debt", 1e-3, date(2020, 9, 30) <= END))
    rows = score(sheets=repaid)
    assert rows[date(2020, 12, 31)]["doubts"] == ["doubted_sheet"]
    assert (rows[DECEMBER]["doubt"], rows[DECEMBER]["leverage"]) == (None, pytest.approx(0.002))


def test_a_huge_issue_of_shares_is_believed_once_a_filing_shows_the_money():
    prices = quotes().with_columns(times("shares", 600, DAY >= JUNE_15))
    raised = 59_900.0 * (date(2021, 6, 30) <= END)
    row = estimate(prices, filings().with_columns(pl.col("total_assets", "book_equity", "cash") + raised))
    assert (row["equity"], row["doubt"]) == (pytest.approx(60_000), None)


@pytest.mark.parametrize(
    ("prices", "sheets", "doubt"), [(1e-3, 1, "low_value"), (1, 1e-3, "high_value"), (100, 1, "high_value")]
)
def test_a_unit_that_is_wrong_throughout_is_doubted_until_the_user_vouches(prices, sheets, doubt):
    tables = quotes().with_columns(pl.col("shares") * prices), filings().with_columns(MONEY * sheets)
    row, vouched = score(*tables)[DECEMBER], score(*tables, vouch=["A"])[DECEMBER]
    assert row["doubts"] == [doubt]
    assert (vouched["pd"], vouched["doubt"], "vouched" in vouched["flags"]) == (row["pd"], None, True)


def test_vouching_takes_a_count_as_it_stands():
    prices = quotes().with_columns(times("shares", 1e3, date(2021, 12, 1) <= DAY))
    assert estimate(prices, filings())["equity"] == pytest.approx(100)
    assert estimate(prices, filings(), vouch="A")["equity"] == pytest.approx(1e5)


@pytest.mark.parametrize("ratio", [2, 10, 0.05])
def test_a_split_that_the_count_lags_is_doubted_until_it_catches_up(ratio):
    caught_up = date(2021, 8, 10)
    prices = quotes().with_columns(
        times("close", 1 / ratio, DAY >= JUNE_15), times("shares", ratio, caught_up <= DAY)
    )
    rows, clean = score(prices), score()
    assert "value_gap" in rows[date(2021, 7, 31)]["doubts"]
    assert (rows[DECEMBER]["doubt"], rows[DECEMBER]["pd"]) == (
        None,
        pytest.approx(clean[DECEMBER]["pd"], rel=0.1),
    )


def test_a_listed_split_that_is_in_the_prices_already_is_no_return():
    prices = quotes().drop("ret").with_columns(split_ratio=pl.when(DAY == JUNE_15).then(4.0))
    assert score(prices)[DECEMBER]["pd"] == pytest.approx(score()[DECEMBER]["pd"])


def test_a_split_that_is_not_listed_is_doubted_until_it_is():
    prices = quotes().drop("ret", "shares").with_columns(times("close", 0.5, DAY >= JUNE_15))
    sheets = filings().with_columns(shares=pl.when(END > JUNE_15).then(20.0).otherwise(10.0))
    listed = prices.with_columns(split_ratio=pl.when(DAY == JUNE_15).then(2.0))
    assert score(prices, sheets)[date(2021, 6, 30)]["doubts"] == ["split_like"]
    assert score(listed, sheets)[DECEMBER]["pd"] == pytest.approx(score()[DECEMBER]["pd"])
    assert {row["doubt"] for row in score(listed, sheets).values()} == {None}


def test_a_crash_is_believed_once_trading_bears_it_out():
    path = (
        pl.when(DAY < JUNE_15)
        .then(1)
        .otherwise(0.5 * pl.when(JUNE_15 + timedelta(1) == DAY).then(0.8).otherwise(1))
    )
    prices = with_returns(quotes().with_columns(pl.col("close") * path))
    assert "price_leap" in score(prices.filter(DAY <= JUNE_15))[date(2021, 6, 30)]["doubts"]
    assert score(prices)[date(2021, 6, 30)]["doubt"] is None


@pytest.mark.parametrize("ret", [pl.col("ret") / 100, pl.col("ret").shift(3), pl.col("ret") * 5])
def test_returns_that_do_not_follow_the_prices(ret):
    assert "odd_returns" in score(quotes().with_columns(ret))[DECEMBER]["doubts"]


def test_prices_that_come_near_zero_are_too_volatile():
    prices = quotes(date(2021, 1, 1)).drop("ret")
    shifted = prices.with_columns(pl.col("close") - pl.min("close") * 0.9999)
    assert "high_vol" in list_doubts(estimate(shifted, filings())["doubt"])


@pytest.mark.parametrize("rows", [1, 10**6])
def test_prices_adjusted_by_subtraction_are_doubted_long_after_the_last_negative_one(monkeypatch, rows):
    monkeypatch.setattr(forward, "STRETCH_ROWS", rows)
    is_early = DAY.is_between(date(2020, 3, 30), date(2020, 4, 3))
    found = score(quotes().with_columns(times("close", -0.01, is_early)))
    months = [date(2020, 3, 31), date(2020, 4, 30), date(2021, 9, 30), date(2021, 10, 31)]
    assert [found[month]["doubts"] for month in months] == [[], ["negative_prices"], ["negative_prices"], []]


def pad(prices, is_padding):
    return with_returns(prices.with_columns(pl.when(~is_padding).then("close").forward_fill()))


@pytest.mark.parametrize("monthly", [False, True])
def test_a_halted_firm_never_recovers_or_leaves_the_list(monthly):
    halt, prices = date(2021, 3, 31), quotes(vol=1.0)
    if monthly:
        prices = prices.filter(DAY.dt.month_end().is_last_distinct())
    prices = pad(prices, halt < DAY)
    rows = brinkline.score(prices, filings(total_liabilities=80 * prices["close"][-1]), 0.03)
    after = rows.filter(pl.col("as_of") > halt)
    assert after["doubt"].str.starts_with("The price has stopped").all(ignore_nulls=False)
    assert (after["pd"].count() <= monthly, after["status"][-1]) == (True, "invalid_input")
    months = ((as_of, own) for (as_of,), own in rows.group_by("as_of", maintain_order=True))
    spells = find_spells(months, group_peers(FIRMS.schema.to_frame()), EarlyWarnings())
    assert spells["until"][-1] is None


def test_a_pd_in_doubt_enters_the_list_marked_and_is_no_recovery():
    days = [date(2021, month, 28) for month in (1, 2, 3)]
    figures = [(0.2, "In doubt."), (0.001, "In doubt."), (0.001, None)]
    observed = [
        (
            day,
            pl.DataFrame(
                [("A", *own, day)],
                {"firm_id": str, "pd": float, "doubt": str, "price_date": date},
                orient="row",
            ),
        )
        for day, own in zip(days, figures, strict=True)
    ]
    spells = find_spells(observed, group_peers(FIRMS.schema.to_frame()), EarlyWarnings())
    assert spells.select("in_doubt", "until").rows() == [(True, days[2])]


@pytest.mark.parametrize(
    "is_padding", [DAY.dt.weekday() != 5, DAY.is_between(date(2021, 9, 1), date(2021, 11, 15))]
)
def test_repeated_prices_count_as_if_their_rows_were_absent(is_padding):
    prices = quotes(date(2020, 1, 3))
    padded, absent = score(pad(prices, is_padding)), score(with_returns(prices.filter(~is_padding)))
    assert padded[DECEMBER]["pd"] == pytest.approx(absent[DECEMBER]["pd"], rel=0.02)


def test_repeats_on_weekends_are_no_calm():
    days = pl.date_range(date(2020, 1, 1), DECEMBER, eager=True).to_frame("date")
    padded = with_returns(days.join_asof(quotes(), on="date"))
    assert score(padded)[DECEMBER]["pd"] == pytest.approx(score()[DECEMBER]["pd"], rel=1e-9)


def test_a_price_that_moves_every_other_day_is_doubted():
    assert score(pad(quotes(), pl.int_range(pl.len()) % 2 == 1))[DECEMBER]["doubts"] == ["low_vol"]


def test_a_class_whose_price_is_dead_does_not_calm_the_firm():
    live = quotes().with_columns(security_id=pl.lit("A"), shares=5.0)
    dead = pad(live, date(2020, 6, 1) < DAY).with_columns(security_id=pl.lit("B"))
    assert score(pl.concat([live, dead]))[DECEMBER]["volatility"] == pytest.approx(
        score()[DECEMBER]["volatility"]
    )


@pytest.mark.parametrize(
    "close",
    [
        pl.when(DAY.dt.weekday() == 5).then("close").interpolate(),
        times("close", 1.15, pl.int_range(pl.len()) % 3 == 0),
    ],
)
def test_prices_that_are_interpolated_or_come_from_two_series(close):
    assert score(quotes().drop("ret").with_columns(close))[DECEMBER]["doubts"] == ["odd_path"]


def test_solve_doubts_figures_beyond_what_firms_show():
    rows = brinkline.solve([400, 0.4, 4e6, 400, 400], [0.4, 0.4, 0.4, 0.025, 40], 500, 0.03)
    assert [list_doubts(own) for own in rows["doubt"]] == [
        [],
        ["low_value"],
        ["high_value"],
        ["low_vol"],
        ["high_vol"],
    ]
