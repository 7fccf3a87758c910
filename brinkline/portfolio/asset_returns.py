"""Implied asset returns, and their alignment by date."""

import numpy as np
import polars as pl

from brinkline.config.settings import BUILT_IN_MODELS, Model
from brinkline.estimation.cross_section import CrossSection
from brinkline.estimation.panel import Panel
from brinkline.inputs.stored import open_inputs, pass_through
from brinkline.models.call_price import AssetPath, invert, load_window, new_asset_path
from brinkline.models.numerics.compilation import kernel
from brinkline.models.windows import Floats, Int32s, Integers, Windows
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis
from brinkline.support.months import window_opening

YEAR = 12


def load_returns(store: Store, basis: Basis, model: Model, firms: pl.DataFrame) -> tuple[Floats, Integers]:
    """The aligned shocks of `firms` (firm_id, as_of, asset_vol) from the kept inputs, and each firm's
    `min_obs`.
    """
    settings, months = model.settings, sorted(set(firms["as_of"]))
    if BUILT_IN_MODELS[model.base].get("window_months") == 1:
        # Such a model takes its volatility from elsewhere, and one month has too few returns.
        settings = settings.model_copy(update={"window_months": max(settings.window_months, YEAR)})
    with open_inputs(store, basis) as inputs:
        joined = pass_through(
            inputs, basis, [settings.repairs], (window_opening(months[0], settings.window_months), months[-1])
        )
        panel = Panel.join(joined, months, settings.window_months, settings.repairs)
    section = CrossSection(panel, months, range(len(panel.firm_ids)), settings)
    # Each firm's last month.
    places = {firm: place for place, firm in enumerate(panel.firm_ids.gather(section.firms))}
    entries = np.array([places[firm] for firm in firms["firm_id"]])
    series = section.gather(entries)
    shocks = imply_shocks(series.windows, firms["asset_vol"].to_numpy())
    return align(shocks, series.date, series.windows.offsets), section.min_obs[entries]


def imply_shocks(windows: Windows, asset_vol: Floats) -> Floats:
    """The log asset return that ends at each point, over the root of its time. NaN where there is none."""
    log_assets = np.full(len(windows.equity), np.nan)
    path = new_asset_path(int(np.diff(windows.offsets).max()))
    for start, stop, vol in zip(windows.offsets[:-1], windows.offsets[1:], asset_vol, strict=True):
        equity, debt, rate, maturity = (np.array(column[start:stop]) for column in windows[1:5])
        if (points := stop - start) and _solve(path, equity, debt, rate, maturity, float(vol)):
            log_assets[start:stop] = np.log(equity / path.equity[:points]) + path.log_assets[:points]
    return np.diff(log_assets, prepend=np.nan) / np.sqrt(np.where(windows.step > 0, windows.step, np.nan))


def align(shocks: Floats, dates: Int32s, offsets: Integers) -> Floats:
    """A row for each window, and a column for each span of dates that two windows or more have.

    A return across a gap is thus never paired with one that covers only its last day.
    """
    ends = np.flatnonzero(np.isfinite(shocks))
    spans = (dates[ends].astype(np.int64) << 32) + (dates[ends] - dates[ends - 1])
    _, span, counts = np.unique(spans, return_inverse=True, return_counts=True)
    is_shared = counts > 1
    ends, span = ends[is_shared[span]], span[is_shared[span]]
    aligned = np.full((len(offsets) - 1, is_shared.sum()), np.nan)
    aligned[np.searchsorted(offsets, ends, "right") - 1, np.cumsum(is_shared)[span] - 1] = shocks[ends]
    return aligned


@kernel
def _solve(path: AssetPath, equity: Floats, debt: Floats, rate: Floats, maturity: Floats, vol: float) -> bool:
    return load_window(path, equity, debt, rate, maturity) and invert(path, len(equity), vol, 0.0)
