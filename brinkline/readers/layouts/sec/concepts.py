"""Which XBRL concepts make up a balance sheet, in us-gaap and ifrs-full."""

import math
from collections.abc import Mapping

# Each item with the concepts that can state it, best first. A filing gives an item once, by its best.
ITEMS = {
    "assets": ("Assets",),
    "liabilities": ("Liabilities",),
    "liabilities_and_equity": ("LiabilitiesAndStockholdersEquity", "EquityAndLiabilities"),
    "all_equity": ("StockholdersEquityIncludingPortionAttributableToNoncontrollingInterest", "Equity"),
    "parent_equity": ("StockholdersEquity", "EquityAttributableToOwnersOfParent", "PartnersCapital"),
    "minority_equity": ("MinorityInterest", "NoncontrollingInterests"),
    "temporary_equity": (
        "TemporaryEquityCarryingAmountIncludingPortionAttributableToNoncontrollingInterests",
        "TemporaryEquityCarryingAmountAttributableToParent",
    ),
    "redeemable_minority": ("RedeemableNoncontrollingInterestEquityCarryingAmount",),
    "current_liabilities": ("LiabilitiesCurrent", "CurrentLiabilities"),
    "cash_and_investments": ("CashCashEquivalentsAndShortTermInvestments",),
    "cash": (
        "CashAndCashEquivalentsAtCarryingValue",
        "CashAndCashEquivalents",
        "CashCashEquivalentsRestrictedCashAndRestrictedCashEquivalents",
        "CashAndDueFromBanks",
        "Cash",
    ),
    "investments": (
        "ShortTermInvestments",
        "MarketableSecuritiesCurrent",
        "AvailableForSaleSecuritiesCurrent",
        "AvailableForSaleSecuritiesDebtSecuritiesCurrent",
    ),
    "customer_funds": (
        "Deposits",
        "DepositsFromCustomers",
        "LiabilityForFuturePolicyBenefits",
        "LiabilityForClaimsAndClaimsAdjustmentExpense",
    ),
    "current_debt": ("DebtCurrent", "CurrentBorrowingsAndCurrentPortionOfNoncurrentBorrowings"),
    "borrowings": ("ShortTermBorrowings", "ShorttermBorrowings"),
    "commercial_paper": ("CommercialPaper",),
    "bank_loans": ("ShortTermBankLoansAndNotesPayable",),
    "other_borrowings": ("OtherShortTermBorrowings",),
    "maturing_debt": (
        "LongTermDebtCurrent",
        "LongTermDebtAndCapitalLeaseObligationsCurrent",
        "CurrentPortionOfLongtermBorrowings",
    ),
    "maturing_notes": ("NotesPayableCurrent", "SeniorNotesCurrent"),
    "maturing_convertibles": ("ConvertibleDebtCurrent", "ConvertibleNotesPayableCurrent"),
    "maturing_credit_lines": ("LinesOfCreditCurrent",),
    "maturing_loans": ("LoansPayableCurrent", "LoansPayableToBankCurrent"),
    "maturing_secured": ("SecuredDebtCurrent",),
    "maturing_unsecured": ("UnsecuredDebtCurrent",),
    "maturing_other": ("OtherLongTermDebtCurrent",),
    "noncurrent_debt": (
        "LongTermDebtNoncurrent",
        "LongTermDebtAndCapitalLeaseObligations",
        "LongtermBorrowings",
    ),
    "noncurrent_notes": ("LongTermNotesPayable", "SeniorLongTermNotes"),
    "noncurrent_convertibles": ("ConvertibleDebtNoncurrent", "ConvertibleLongTermNotesPayable"),
    "noncurrent_credit_lines": ("LongTermLineOfCredit",),
    "noncurrent_loans": ("LongTermLoansPayable", "LongTermLoansFromBank"),
    "noncurrent_secured": ("SecuredLongTermDebt",),
    "noncurrent_unsecured": ("UnsecuredLongTermDebt",),
    "noncurrent_other": ("OtherLongTermDebtNoncurrent",),
    # Long-term debt with its current part.
    "term_debt": ("LongTermDebt", "LongTermDebtAndCapitalLeaseObligationsIncludingCurrentMaturities"),
    "all_debt": ("DebtLongtermAndShorttermCombinedAmount", "DebtAndCapitalLeaseObligations", "Borrowings"),
    # A note's total, which serves only to check the others.
    "carrying_amount": ("DebtInstrumentCarryingAmount",),
    # The lines of a sheet that does not tell current from noncurrent, such as a property trust's.
    "secured": ("SecuredDebt",),
    "unsecured": ("UnsecuredDebt",),
    "notes": ("NotesPayable", "NotesAndLoansPayable"),
    "senior_notes": ("SeniorNotes",),
    "credit_lines": ("LineOfCredit",),
    "loans": ("LoansPayable", "LoansPayableToBank"),
}
# One of these makes a date a balance sheet's. Equity and single loans are also stated for other dates.
TOTALS = ("assets", "liabilities", "liabilities_and_equity")
INCOME = (
    "NetIncomeLoss",
    "ProfitLossAttributableToOwnersOfParent",
    "ProfitLoss",
    "NetIncomeLossAvailableToCommonStockholdersBasic",
)
# A firm with several classes states its cover's count by class, which companyfacts leaves out.
AVERAGE_SHARES = ("WeightedAverageNumberOfSharesOutstandingBasic", "WeightedAverageShares")
COVER_SHARES = ("EntityCommonStockSharesOutstanding",)
SHEET_SHARES = ("CommonStockSharesOutstanding", "NumberOfSharesOutstanding")

# Other firms hold customers' deposits too, but as a small part of what they owe.
FINANCIAL_SHARE = 0.1
# A total and the sum of its parts differ by issue costs and leases.
TOTAL_TOLERANCE = 0.05
# As a share of the parent's equity.
LARGE_MINORITY = 0.2
_KINDS = ("notes", "convertibles", "credit_lines", "loans", "secured", "unsecured", "other")


def derive_figures(items: Mapping[str, float]) -> dict[str, float | bool | None]:
    """The columns of `fundamentals` from one period's items."""
    maturing = _first(items.get("maturing_debt"), _sum(items, *(f"maturing_{kind}" for kind in _KINDS)))
    # The total of short-term borrowings includes commercial paper, which a note then states again.
    parts = _sum(items, "commercial_paper", "bank_loans", "other_borrowings")
    borrowings = max((x for x in (items.get("borrowings"), parts) if x is not None), default=None)
    short = items.get("current_debt")
    if short is None and (maturing is not None or borrowings is not None):
        short = (maturing or 0) + (borrowings or 0)
    current_part = max((short or 0) - (borrowings or 0), 0) if maturing is None else maturing
    liabilities = _liabilities(items)
    funds = 0 if "current_liabilities" in items else items.get("customer_funds", 0)
    return {
        "short_term_debt": short,
        "long_term_debt": _long_term_debt(items, short or 0, current_part, liabilities),
        "total_liabilities": liabilities,
        "total_assets": _first(items.get("assets"), items.get("liabilities_and_equity")),
        "cash": _first(items.get("cash_and_investments"), _sum(items, "cash", "investments")),
        "current_liabilities": items.get("current_liabilities"),
        "is_financial": True if liabilities and funds > FINANCIAL_SHARE * liabilities else None,
    }


def has_large_minority(items: Mapping[str, float]) -> bool:
    """A firm with no count on its cover has several classes. If one holds its stake in a subsidiary, as
    founders often do, it shows as a minority, and the other counts leave it out.
    """
    parent = items.get("parent_equity", 0)
    minority = abs(items.get("minority_equity", items.get("all_equity", parent) - parent)) + items.get(
        "redeemable_minority", 0
    )
    return "parent_equity" in items and minority > LARGE_MINORITY * abs(parent)


def _long_term_debt(
    items: Mapping[str, float], short: float, maturing: float, liabilities: float | None
) -> float | None:
    """Filers use either concept for either meaning, so their totals say whether `maturing` is included."""
    totals = [items[name] for name in ("all_debt", "carrying_amount") if name in items]

    def adds_up(long: float) -> float:
        """The gap to the nearest total, of all debt or of the long-term debt with its current part."""
        gaps = (abs(long + part - total) / total for total in totals if total for part in (short, maturing))
        return min(gaps, default=math.inf)

    stated = _first(items.get("noncurrent_debt"), items.get("term_debt"))
    if stated is not None:
        without = max(stated - maturing, 0)
        usual, other = (stated, without) if "noncurrent_debt" in items else (without, stated)
        if "noncurrent_debt" not in items and stated < maturing:
            return stated
        is_refuted = adds_up(other) < min(TOTAL_TOLERANCE, adds_up(usual) / 4)
        return (
            other if is_refuted or (liabilities and other + short <= liabilities < usual + short) else usual
        )
    if "all_debt" in items:
        return max(items["all_debt"] - short, 0)
    parts, lines = (
        _sum(items, *(f"noncurrent_{kind}" for kind in _KINDS)),
        _unclassified_debt(items, liabilities),
    )
    return parts if parts is not None or lines is None else max(lines - maturing, 0)


def _unclassified_debt(items: Mapping[str, float], liabilities: float | None) -> float | None:
    """The concepts overlap: notes may be the secured and the unsecured, and the unsecured may be the rest."""
    names = ("secured", "unsecured", "notes", "senior_notes", "credit_lines", "loans")
    if not any(name in items for name in names):
        return None
    secured, unsecured, notes, senior, lines, loans = (items.get(name, 0) for name in names)
    sums = (
        secured + unsecured,
        secured + senior + lines + loans,
        notes + lines + loans,
        notes,
        secured,
        unsecured,
    )
    return max((debt for debt in sums if debt <= (liabilities or math.inf)), default=None)


def _liabilities(items: Mapping[str, float]) -> float | None:
    if "liabilities" in items:
        return items["liabilities"]
    total = _first(items.get("liabilities_and_equity"), items.get("assets"))
    equity = items.get("all_equity")
    if equity is None and "parent_equity" in items:
        equity = _sum(items, "parent_equity", "minority_equity")
    if total is None or equity is None:
        return None
    return total - equity - items.get("temporary_equity", items.get("redeemable_minority", 0))


def _first(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)


def _sum(items: Mapping[str, float], *names: str) -> float | None:
    stated = [items[name] for name in names if name in items]
    return sum(stated) if stated else None
