"""What puts a row in doubt: the marks of its last day, and figures beyond what real firms show.

docs/methods/doubts.md gives each limit with the share of real firms beyond it.
"""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from brinkline.estimation.cross_section import CrossSection
from brinkline.inputs.steps.state import DOUBTED, FILED_COUNT, VOUCHED
from brinkline.models.windows import Booleans, Floats
from brinkline.schema.doubts import DOUBTS, OF_ANY_ROW, spell_doubts

Doubts = dict[str, Booleans]

# Market value as a multiple of book assets; of liabilities where those are not known; or else of debt.
LEAST_VALUE, MOST_OF_ASSETS, MOST_OF_LIABILITIES, MOST_OF_DEBT = 0.01, 50, 300, 1000
# A solvent firm that owes this share of its assets is worth at most the second times them. Likewise a bank.
GEARED, GEARED_BANK = (0.5, 15), (0.8, 2)
LEAST_VOL, MOST_VOL = 0.02, 3.0
# Debt under this share of the liabilities is missing, not absent, if the noncurrent ones exceed market value.
LEAST_DEBT = 0.01
# Between a window's first day and its last.
MOST_FX_MOVE = np.log(2.5)
# As multiples of the assets.
MOST_CASH, MOST_INCOME = 1.1, 5


def doubt_value(equity: Floats, assets: Floats, liabilities: Floats, debt: Floats) -> Doubts:
    """The last three are NaN where they are not known."""
    choices = [assets > 0, liabilities > 0, debt > 0]
    size = np.select(choices, [assets, liabilities, debt], np.nan)
    most = np.select(choices, [MOST_OF_ASSETS, MOST_OF_LIABILITIES, MOST_OF_DEBT], np.nan)
    return {"low_value": equity <= LEAST_VALUE * size, "high_value": equity > most * size}


def doubt_volatility(vol: Floats) -> Doubts:
    return {"low_vol": vol < LEAST_VOL, "high_vol": vol > MOST_VOL}


def doubt_inputs(section: CrossSection, equity_vol: Floats) -> Doubts:
    """Under the section's default point. `equity_vol` is the model's own."""
    sheets, history, equity = section.sheets, section.history, section.equity
    assets, liabilities = sheets["total_assets"], sheets["total_liabilities"]
    found = {name: section.marks & marks > 0 for name, marks in DOUBTED.items()}
    found |= doubt_value(equity, assets, liabilities, sheets["total_debt"]) | doubt_volatility(equity_vol)
    for (share, most), applies in ((GEARED, liabilities < assets), (GEARED_BANK, sheets["is_financial"])):
        found["high_value"] |= applies & (liabilities > share * assets) & (equity > most * assets)
    found["share_classes"] &= section.marks & FILED_COUNT > 0
    found["low_vol"] |= history.is_thin
    found["debt_jump"] &= section.default_point != liabilities
    days = section.panel.days
    first_fx = section.panel.tables["rates"]["fx"][days.rate_id[section.first]]
    return found | {
        "no_fx": np.isnan(section.fx) | history.mixed_currency,
        "little_debt": (section.default_point < LEAST_DEBT * liabilities)
        & (sheets["later_liabilities"] > equity),
        "fx_jump": (first_fx != 1)
        & (section.fx != 1)
        & (np.abs(np.log(section.fx / first_fx)) > MOST_FX_MOVE),
        "odd_path": history.odd_path,
        "price_leap": history.price_leap,
        "split_like": history.split_like,
    }


def doubt_accounts(section: CrossSection, yearly_income: Floats) -> Doubts:
    """What only `pd` rests on."""
    assets = section.sheets["total_assets"]
    return {
        "odd_accounts": (section.sheets["cash"] > MOST_CASH * assets)
        | (np.abs(yearly_income) > MOST_INCOME * assets)
    }


def choose_shown(section: CrossSection, doubts: Doubts, has_figure: Booleans) -> Doubts:
    """Vouching does not bring a price to life, or give an exchange rate."""
    is_open = has_figure & (section.marks & VOUCHED == 0)
    return {name: raised if name in OF_ANY_ROW else raised & is_open for name, raised in doubts.items()}


def spell_rows(doubts: Mapping[str, Booleans]) -> pa.Array:
    """The column `doubt`."""
    bits = {name: 1 << place for place, name in enumerate(DOUBTS)}
    masks = np.sum([raised * bits[name] for name, raised in doubts.items()], axis=0)
    distinct, position = np.unique(masks, return_inverse=True)
    sentences = [spell_doubts(name for name, bit in bits.items() if mask & bit) for mask in distinct]
    return pa.array(sentences, pa.string()).take(position)
