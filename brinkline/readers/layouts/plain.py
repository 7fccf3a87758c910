"""The plain layout: Brinkline's own column names, their common aliases, or the source's `columns`."""

from collections.abc import Mapping, Sequence

from brinkline.config.source import Source
from brinkline.readers.columns.firm_names import with_optional_firm
from brinkline.readers.columns.layout import Layout, declare
from brinkline.readers.columns.matching import describe_near_misses, fold, match_columns
from brinkline.schema.columns import Table

Spellings = Mapping[str, Sequence[str]]

# Only names with one meaning: "Report Date" is a period's end to some vendors and a filing date to others.
ALIASES: Spellings = {
    "firm_id": ("ticker", "symbol", "firm", "company_id", "ticker_symbol", "stock_symbol"),
    "date": ("trade_date", "trading_date", "trading_day"),
    "market_cap": ("market_capitalization", "market_capitalisation", "mkt_cap", "mcap", "cur_mkt_cap"),
    "close": ("price", "close_price", "closing_price"),
    "adj_close": ("adjusted_close", "adjusted_price", "adj_price"),
    "shares": ("shares_outstanding", "shares_out", "outstanding_shares", "common_shares_outstanding"),
    "ret": ("return", "returns", "total_return"),
    "split_ratio": ("split_coefficient",),
    "security_id": ("share_class",),
    "period_end": ("period_end_date", "fiscal_period_end", "period_ending", "balance_sheet_date"),
    "available_at": ("available_date", "available_from"),
    "filed": ("filing_date", "date_filed", "filed_date", "publish_date", "publication_date"),
    "short_term_debt": ("st_debt", "current_debt", "debt_in_current_liabilities", "short_term_borrowings"),
    "long_term_debt": ("lt_debt", "non_current_debt", "long_term_borrowings"),
    "total_debt": ("debt_total", "total_borrowings"),
    "total_liabilities": ("liabilities", "liabilities_total"),
    "total_assets": ("assets", "assets_total"),
    "net_income": ("net_profit", "net_earnings"),
    "cash": ("cash_and_short_term_investments", "cash_cash_equivalents_and_short_term_investments"),
    "current_liabilities": ("total_current_liabilities",),
    "rate": ("risk_free_rate", "rf", "risk_free"),
    "currency": ("ccy", "currency_code"),
    "name": ("company_name", "firm_name"),
    "sector": ("gics_sector",),
    "sic": ("sic_code",),
    "source_id": ("from_id", "old_id", "vendor_id", "alias"),
    "valid_from": ("start_date", "from_date", "link_start"),
    "valid_to": ("end_date", "to_date", "link_end"),
    "implied_vol": ("implied_volatility", "impl_volatility", "iv"),
    "spread_bp": ("spread_bps",),
    "recovery": ("recovery_rate",),
    "issue_date": ("issued", "offering_date"),
    "maturity_date": ("maturity",),
    "face_value": ("principal", "par_value", "face_amount", "offering_amt"),
}
# Names that count only when a file has none of the above.
FALLBACKS: Spellings = {
    "firm_id": ("isin", "ric", "instrument", "stock_code", "company_code", "issuer_id"),
    "date": ("price_date", "day", "timestamp"),
    "market_cap": ("market_value", "market_value_of_equity", "market_equity"),
    "close": ("px_last", "last_price", "share_price", "stock_price"),
    "ret": ("daily_return", "monthly_return", "stock_return"),
    "period_end": ("fiscal_year_end", "fy_end", "quarter_end", "fiscal_date_ending"),
    "cash": ("cash_and_cash_equivalents", "cash_and_equivalents"),
    "rate": ("interest_rate", "treasury_rate", "tbill_rate"),
    "name": ("company",),
    "sector": ("industry",),
}
# Names that mean a column in one table only. They win over all but the column's own name.
TABLE_ALIASES: dict[str, Spellings] = {
    "defaults": {"date": ("default_date", "bankruptcy_date", "failure_date")},
    "market": {"ret": ("market_return", "market_ret", "mkt_ret", "index_return", "vwretd")},
    "bonds": {"bond_id": ("cusip", "issue_id")},
    "links": {"firm_id": ("to_id", "new_id")},
}
# Names of columns which show that a row is one of many dates, and not an event.
MEASURES = ("close", "ret", "market_cap", "dd", "edf", "pd", "default", "defaulted", "is_default", "flag")


def spellings_of(table: Table) -> list[Spellings]:
    """The headers that each column may have, from the surest down."""
    names = [column.name for column in table.columns if not column.internal]
    lesser = [TABLE_ALIASES.get(table.name, {}), ALIASES, FALLBACKS]
    return [
        {name: (name,) for name in names},
        *({name: choice[name] for name in table.names if name in choice} for choice in lesser),
    ]


def find_columns(header: Sequence[str], table: Table, chosen: Mapping[str, str | int]) -> dict[str, str]:
    return match_columns(header, table, chosen, *spellings_of(table))


def names_firms(header: Sequence[str]) -> bool:
    names = ("firm_id", *ALIASES["firm_id"], *FALLBACKS["firm_id"])
    return not set(map(fold, names)).isdisjoint(map(fold, header))


def is_measure(header: str) -> bool:
    return fold(header) in map(fold, MEASURES)


def recognise(header: Sequence[str], table: Table, source: Source) -> Layout:
    found = find_columns(header, with_optional_firm(table), source.columns)
    return Layout(
        "plain",
        declare(found, table),
        notices=tuple(describe_near_misses(header, table, found)),
        lacks_firm="firm_id" in table.names and "firm_id" not in found,
    )
