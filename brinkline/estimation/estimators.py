"""Each built-in model, as a function from a cross-section to its estimates."""

from collections.abc import Callable

from brinkline.estimation import from_equity_vol, from_series
from brinkline.estimation.cross_section import CrossSection
from brinkline.estimation.estimates import Estimates

# Part of every partition's fingerprint. Raise it with any change that alters a published bit.
REVISION = 5

ESTIMATORS: dict[str, Callable[[CrossSection], Estimates]] = {
    "kmv": from_series.kmv,
    "kmv_rf": from_series.kmv_rf,
    "bharath_shumway": from_series.bharath_shumway,
    "proxy": from_series.proxy,
    "mle": from_series.mle,
    "mle_survival": from_series.mle_survival,
    "cri": from_series.cri,
    "barrier": from_series.barrier,
    "simultaneous": from_equity_vol.simultaneous,
    "implied_vol": from_equity_vol.implied_vol,
    "naive": from_equity_vol.naive,
    "bank_market": from_equity_vol.bank_market,
    "bank_accounting": from_equity_vol.bank_accounting,
}
