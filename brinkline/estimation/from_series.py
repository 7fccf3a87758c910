"""The models that imply a whole series of asset values."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from brinkline.estimation.asset_series import AssetSeries
from brinkline.estimation.cross_section import STATUS_CODE, CrossSection
from brinkline.estimation.estimates import Estimates
from brinkline.estimation.refinancing import apply_schedule
from brinkline.models.barrier.estimator import fit_barrier, fit_fixed_barrier
from brinkline.models.bharath_shumway import fit_bharath_shumway
from brinkline.models.kmv import fit_kmv
from brinkline.models.mle import fit_mle, fit_mle_survival
from brinkline.models.proxy import fit_proxy
from brinkline.models.windows import Floats, Integers, Windows

# Windows gathered and fitted at once: few enough to stay in the processor's cache.
BATCH_WINDOWS = 256

BatchFit = Callable[[AssetSeries, Integers], Mapping[str, np.ndarray]]


def kmv(section: CrossSection) -> Estimates:
    return section.once(_kmv)


def kmv_rf(section: CrossSection) -> Estimates:
    return kmv(section).with_columns(drift=section.rate)


def proxy(section: CrossSection) -> Estimates:
    return _fit_windows(section, fit_proxy)


def mle(section: CrossSection) -> Estimates:
    return _fit_windows(section, fit_mle)


def bharath_shumway(section: CrossSection) -> Estimates:
    """The program skips days without debt, and takes every gap for one period."""

    def fit(series: AssetSeries, entries: Integers) -> Mapping[str, np.ndarray]:
        windows = series.windows
        period = np.repeat(1 / section.history.frequency[entries], np.diff(windows.offsets))
        return fit_bharath_shumway(windows._replace(step=np.where(windows.step > 0, period, 0.0)))._asdict()

    return _fit_series(section, fit, np.where(section.default_points > 0, section.default_points, np.nan))


def mle_survival(section: CrossSection) -> Estimates:
    def fit(series: AssetSeries, entries: Integers) -> Mapping[str, np.ndarray]:
        windows, falls_due, elapsed, n_obs, has_issue = apply_schedule(
            series, section.firms[entries], section.panel.tables["debt_schedule"]
        )
        own = {"n_obs": n_obs, "horizon": windows.maturity[windows.offsets[1:] - 1], "has_issue": has_issue}
        return fit_mle_survival(windows, falls_due, elapsed)._asdict() | own

    return _fit_series(section, fit).flag_unless("has_issue", "no_debt_issues")


def barrier(section: CrossSection) -> Estimates:
    if multiple := section.settings.barrier_multiple:
        return _fit_windows(section, lambda windows: fit_fixed_barrier(windows, multiple))
    return _fit_windows(section, fit_barrier).flag_unless("identified", "barrier_not_identified")


def cri(section: CrossSection) -> Estimates:
    """Duan and Wang (2012): `mle` on assets as a multiple of book assets, so that growth is no return."""
    if section.settings.capital_changes != "step":
        return cri(section.under(section.settings.model_copy(update={"capital_changes": "step"})))
    book = section.panel.tables["sheets"]["total_assets"]
    is_known = ~np.isnan(book + section.default_points)

    def fit(series: AssetSeries, entries: Integers) -> Mapping[str, np.ndarray]:
        windows, scale = (
            series.windows,
            section.gather(entries, np.where(is_known, book, np.nan)).windows.debt,
        )
        found = fit_mle(windows._replace(equity=windows.equity / scale, debt=windows.debt / scale))
        kept = {
            name: getattr(found, name) for name in ("asset_vol", "asset_vol_se", "iterations", "residual")
        }
        value = found.asset_value * scale[windows.offsets[1:] - 1]
        return kept | {"asset_value": value, "drift": found.asset_vol**2 / 2, "converged": found.converged}

    return _fit_series(section, fit, np.where(is_known, section.default_points, np.nan))


def _kmv(section: CrossSection) -> Estimates:
    return _fit_windows(section, fit_kmv)


def _fit_windows(section: CrossSection, fit: Callable[[Windows], Any]) -> Estimates:
    return _fit_series(section, lambda series, _: fit(series.windows)._asdict())


def _fit_series(section: CrossSection, fit: BatchFit, default_points: Floats | None = None) -> Estimates:
    estimates = Estimates(section.status)
    if default_points is not None:
        estimates = estimates.rule_out(np.isnan(default_points[section.known_id]), "missing_input")
    entries = estimates.usable
    batches = []
    for start in range(0, max(len(entries), 1), BATCH_WINDOWS):
        batch = entries[start : start + BATCH_WINDOWS]
        series = section.gather(batch, default_points)
        window_start = series.date[series.windows.offsets[:-1]]
        batches.append({"n_obs": series.n_obs, "window_start": window_start, **fit(series, batch)})
    fitted = estimates.with_fit(
        {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
    )
    is_short = fitted.columns["n_obs"] < section.min_obs
    return replace(fitted, status=np.where(is_short, STATUS_CODE["short_history"], fitted.status))
