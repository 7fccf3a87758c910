"""Writes a simulated market as a project folder."""

from collections.abc import Callable
from functools import partial
from io import BytesIO
from pathlib import Path

import polars as pl

from brinkline.errors import InputError
from brinkline.simulation import wrds
from brinkline.simulation.market import Market

LAYOUTS = ("plain", "crsp", "ciz")
PricesOfYear = Callable[[int], pl.DataFrame]

_ALWAYS_PLAIN = ("rates", "implied_vols", "debt_issues", "market", "cds", "bonds", "benchmarks")
_PRICES = "data/prices/*.csv"
_CONFIG = f"""\
# A simulated market: no firm in it is real. truth.csv holds the true values to compare with.
simulated = true

# The first is the headline model. The others to choose from are bharath_shumway, implied_vol, proxy,
# mle, mle_survival, barrier, cri, bank_market and bank_accounting.
models = ["kmv", "kmv_rf", "simultaneous", "naive"]

# One block for each source. Paths are relative to this file.

# {{prices}}, in one file a year.
[[prices]]
path = "{_PRICES}"

# {{fundamentals}}
[[fundamentals]]
path = "data/fundamentals.csv"
income_months = 3
{{links}}
# The one-year rate, as a decimal.
[[rates]]
path = "data/rates.csv"

# Optional: names and industries. A bank's default point is its total liabilities.
[[firms]]
path = "data/firms.csv"

# Optional: {{defaults}}.
[[defaults]]
path = "data/defaults.csv"

# Optional: month-end option-implied volatilities, for the model implied_vol.
[[implied_vols]]
path = "data/implied_vols.csv"

# Optional: when debt is issued and falls due, for the model mle_survival.
[[debt_issues]]
path = "data/debt_issues.csv"

# Optional: the whole market's monthly return, for excess returns.
[[market]]
path = "data/market.csv"

# Optional, for the backtest: CDS spreads, bond spreads and another vendor's figures.
[[cds]]
path = "data/cds.csv"

[[bonds]]
path = "data/bonds.csv"

[[benchmarks]]
path = "data/benchmarks.csv"
"""
_PLAIN_CONFIG = _CONFIG.format(
    prices="Daily closes, share counts and splits",
    fundamentals="Quarterly balance sheets. A restatement is a further row with a later available_at.",
    links="",
    defaults="the day of each default",
)
_WRDS_CONFIG = _CONFIG.format(
    prices="Daily prices in CRSP's layout",
    fundamentals="Quarterly balance sheets in Compustat's layout.",
    links='\n# The CCM link table, from permco to gvkey.\n[[links]]\npath = "data/links.csv"\n',
    defaults="CRSP's delistings, of which the bankruptcies count",
)


def write_project(market: Market, folder: Path, layout: str = "plain") -> None:
    """Write the inputs, truth.csv and brinkline.toml. No existing file is ever changed.

    `layout` is "plain", or "crsp" or "ciz" for CRSP's legacy or present layout with Compustat's and CCM's.
    A file that already has the right content is left as it is; any other in the way raises `InputError`
    before anything is written.
    """
    if layout not in LAYOUTS:
        raise InputError(f"There is no layout {layout!r}. Choose one of {', '.join(LAYOUTS)}.")
    files = {folder / name: render for name, render in _files(market, layout).items()}
    try:
        # A stray price file would not be overwritten, but it would be read as part of the market.
        in_the_way = [path for path in sorted(folder.glob(_PRICES)) if path not in files]
        in_the_way = in_the_way or [path for path in reversed(files) if _differs(path, files[path])]
        if in_the_way:
            raise InputError(
                f"{in_the_way[0]} already exists and is not part of this simulated market. "
                "Nothing was written. Choose a new or empty folder."
            )
        for path, render in files.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as file:
                    file.write(render())
    except OSError as error:
        raise InputError(
            f"Cannot write the simulated market to {error.filename or folder}: {error.strerror}. "
            "Choose a folder that can be written to."
        ) from error


def _differs(path: Path, render: Callable[[], bytes]) -> bool:
    return path.exists() and not (path.is_file() and path.read_bytes() == render())


def _files(market: Market, layout: str) -> dict[str, Callable[[], bytes]]:
    """Content is made on demand, a file at a time. brinkline.toml is last, so it marks a complete folder."""
    prices, tables = _plain_tables(market) if layout == "plain" else _wrds_tables(market, layout == "ciz")
    tables |= {name: getattr(market, name) for name in _ALWAYS_PLAIN}
    years = market.prices["date"].dt.year().unique().sort()
    return {
        **{f"data/prices/{year}.csv": partial(_year_csv, prices, year) for year in years},
        **{f"data/{name}.csv": partial(_csv, frame) for name, frame in tables.items()},
        "truth.csv": partial(_csv, market.truth),
        "brinkline.toml": (_PLAIN_CONFIG if layout == "plain" else _WRDS_CONFIG).encode,
    }


def _plain_tables(market: Market) -> tuple[PricesOfYear, dict[str, pl.DataFrame]]:
    def prices(year: int) -> pl.DataFrame:
        return market.prices.filter(pl.col("date").dt.year() == year).cast({"shares": pl.Int64})

    return prices, {"fundamentals": market.fundamentals, "firms": market.firms, "defaults": market.defaults}


def _wrds_tables(market: Market, ciz: bool) -> tuple[PricesOfYear, dict[str, pl.DataFrame]]:
    endings = wrds.list_endings(market)
    return partial(wrds.ciz_prices if ciz else wrds.legacy_prices, market, endings), {
        "fundamentals": wrds.quarterly_fundamentals(market),
        "links": wrds.links(market, endings),
        "firms": wrds.companies(market),
        "defaults": wrds.ciz_delistings(endings) if ciz else wrds.legacy_delistings(endings),
    }


def _year_csv(prices: PricesOfYear, year: int) -> bytes:
    return _csv(prices(year))


def _csv(frame: pl.DataFrame) -> bytes:
    buffer = BytesIO()
    frame.write_csv(buffer)
    return buffer.getvalue()
