"""From a portfolio's file and a published month to the portfolio tables."""

from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from brinkline.config.strict import describe_unknown
from brinkline.errors import InputError
from brinkline.models.windows import Floats
from brinkline.portfolio.asset_returns import load_returns
from brinkline.portfolio.correlations import Correlations, correlate, find_loadings
from brinkline.portfolio.holdings import LoanFile, add_up, leave_out, read_lines
from brinkline.portfolio.joint_defaults import all_default, both_default
from brinkline.portfolio.loans import warn_of_data
from brinkline.portfolio.losses import simulate_losses
from brinkline.schema.portfolio import PORTFOLIO_GROUPS, PORTFOLIO_TABLES
from brinkline.schema.risk import DEFAULT_RISK
from brinkline.store.current import KEY, find_current, read_current_risk
from brinkline.store.files import hash_file
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest, Partition
from brinkline.store.partitions import read_partitions
from brinkline.support.readable import count

# With fewer scenarios in the tail, the expected shortfall is mostly noise.
FEWEST_TAIL_SCENARIOS = 20
# About one standard error of a correlation from a year of daily returns.
NOTABLE_REPAIR = 0.05
# Every pair of firms gets a row, and these make 4.5 million.
MOST_FIRMS = 3000


class Simulation(NamedTuple):
    scenarios: int
    level: float
    seed: int


def analyse_portfolio(
    store: Store, file: LoanFile, model_name: str | None, as_of: date | None, simulation: Simulation
) -> dict[str, pl.DataFrame]:
    """The portfolio tables by name, from the current version; by default the headline's current rows."""
    _check(simulation)
    manifest = store.current()
    part = _find_partition(manifest, model_name, as_of)
    risk = (
        store.read_derived(manifest, DEFAULT_RISK.name, [part.as_of])
        if as_of
        else read_current_risk(store, manifest)
    )
    keys = pl.DataFrame({"as_of": [as_of]}) if as_of else find_current(store, manifest)
    parts = [
        own
        for own in manifest.partitions
        if own.model == part.model and own.as_of in {part.as_of, *keys["as_of"]}
    ]
    estimates = read_partitions(store, parts, [*KEY, "status", "edf", "asset_vol", "equity_vol", "horizon"])
    if part.as_of in keys["as_of"]:
        estimates = estimates.join(keys, on=keys.columns, how="semi")
    lines = read_lines(store, manifest, file, risk)
    # The assets of a firm without debt are its equity. Only `pd` gives it a chance of default.
    is_debtless = (pl.col("status") == "no_debt") & pl.col("firm_id").is_in(
        lines.drop_nulls("pd")["firm_id"].implode()
    )
    estimates = estimates.filter(is_debtless | (pl.col("status") == "ok")).with_columns(
        asset_vol=pl.when(is_debtless).then("equity_vol").otherwise("asset_vol")
    )
    is_usable = pl.col("pd").is_not_null()
    has_formula = pl.col("firm_id").is_in(estimates["firm_id"].implode())
    # A file may go by the formula, but only if every firm that has a pd can.
    if file and lines.select((has_formula | ~is_usable).all()).item():
        is_usable = has_formula
    lines, left_out = leave_out(lines, is_usable)
    firms = add_up(lines).join(estimates, on="firm_id", how="left", maintain_order="left")
    if firms.height > MOST_FIRMS:
        raise InputError(
            f"{lines['file'][0]} holds {firms.height:,} borrowers, and the limit is {MOST_FIRMS:,}. Split it."
        )
    if file:
        calibrated = store.read_derived(manifest, "calibrated_edf", {own.as_of for own in parts})
        firms, probabilities = _choose_probabilities(firms, calibrated, part)
    else:
        firms, probabilities = firms.with_columns(edf="pd"), "pd"
    firms = firms.with_columns(edf=pl.when(pd=1.0).then(1.0).otherwise("edf"))
    tables = measure_portfolio(firms, _correlate(store, manifest, part, firms), simulation)
    loads = [load for load in manifest.basis.loads if load.input_table == "exposures"]
    name, sha256 = (file[0].name, hash_file(file[0])) if file else (loads[-1].file, loads[-1].sha256)
    origin = {"file": name, "file_sha256": sha256, "as_of": part.as_of, "model": part.model}
    tables["portfolio_summary"] = tables["portfolio_summary"].hstack(
        pl.DataFrame([origin | {"probabilities": probabilities, "exposure_left_out": left_out}])
    )
    return {table.name: table.complete(tables[table.name]) for table in PORTFOLIO_TABLES}


def _correlate(store: Store, manifest: Manifest, part: Partition, firms: pl.DataFrame) -> Correlations:
    """A borrower that is not listed has no returns."""
    basis, is_listed = manifest.bases[part.basis], firms["asset_vol"].is_not_null()
    if not is_listed.any():
        raise InputError(
            "No borrower has share prices, from which correlations are measured. Add some that do."
        )
    model = next(model for model in basis.models if model.name == part.model)
    listed, min_obs = load_returns(store, basis, model, firms.filter(is_listed))
    returns, fewest = np.full((firms.height, listed.shape[1]), np.nan), np.zeros(firms.height, np.int64)
    returns[is_listed.to_numpy()], fewest[is_listed.to_numpy()] = listed, min_obs
    return correlate(returns, fewest)


def measure_portfolio(
    firms: pl.DataFrame, correlations: Correlations, simulation: Simulation
) -> dict[str, pl.DataFrame]:
    """The tables of `firms`, which has firm_id, group, exposure, lgd and edf."""
    loadings = find_loadings(correlations.estimate)
    used = (loadings @ loadings.T).clip(-1, 1)
    edf, at_stake = firms["edf"].to_numpy(), (firms["exposure"] * firms["lgd"]).to_numpy()
    figures = simulate_losses(edf, at_stake, loadings, *simulation)._asdict()
    firms = firms.rename({"group": "group_name"}).with_columns(
        expected_loss=edf * at_stake, shortfall_contribution=figures.pop("contributions")
    )
    totals = {"firms": firms.height, "exposure": firms["exposure"].sum(), "expected_loss": edf @ at_stake}
    pairs = _describe_pairs(firms, correlations, used)
    return {
        "portfolio_summary": pl.DataFrame([totals | simulation._asdict() | figures]),
        "portfolio_contributions": firms.sort("shortfall_contribution", "firm_id", descending=[True, False]),
        "portfolio_groups": _describe_groups(firms, used, simulation.seed),
        "asset_correlations": pairs,
        "joint_defaults": pairs,
    }


def _check(simulation: Simulation) -> None:
    if not 0 < simulation.level < 1:
        raise InputError(f"--level is {simulation.level:g}. Give a share between 0 and 1, such as 0.99.")
    if (tail := round(simulation.scenarios * (1 - simulation.level))) < FEWEST_TAIL_SCENARIOS:
        warn_of_data(f"The tail holds only {count(tail, 'scenario')}. Raise --scenarios, or lower --level.")


def _find_partition(manifest: Manifest, model_name: str | None, as_of: date | None) -> Partition:
    name = (
        model_name
        or manifest.headline.get(as_of or manifest.partitions[-1].as_of, manifest.partitions[-1]).model
    )
    parts = {part.as_of: part for part in manifest.partitions if part.model == name}
    if not parts:
        known = sorted({part.model for part in manifest.partitions})
        raise InputError(f"Version {manifest.version}: {describe_unknown('model', name, known)}")
    if as_of and as_of not in parts:
        raise InputError(
            f"Version {manifest.version} has no month {as_of:%Y-%m} of {name}. "
            f"It covers {min(parts):%Y-%m} to {max(parts):%Y-%m}."
        )
    return parts[as_of or max(parts)]


def _choose_probabilities(
    firms: pl.DataFrame, calibrated: pl.DataFrame, part: Partition
) -> tuple[pl.DataFrame, str]:
    """The kinds are never mixed."""
    month = calibrated.filter(model=part.model).select(*KEY, "edf")
    replaced = firms.drop("edf").join(month, on=KEY, how="left", maintain_order="left")
    if not replaced["edf"].has_nulls():
        return replaced, "calibrated"
    lacking = firms.filter(pl.col("pd").is_null())["firm_id"]
    if lacking.is_empty():
        return firms.with_columns(edf="pd"), "pd"
    warn_of_data(
        f"{count(len(lacking), 'firm')}, such as {lacking[0]}, had no pd in {part.as_of:%Y-%m}, so the "
        "formula's apply to all. They rank firms but are no frequencies, and the losses may be far off."
    )
    if firms["horizon"].n_unique() > 1:
        warn_of_data("The firms' probabilities cover different horizons. Choose a --model with one horizon.")
    return firms, "formula"


def _describe_pairs(firms: pl.DataFrame, correlations: Correlations, used: Floats) -> pl.DataFrame:
    pair = first, second = np.triu_indices(firms.height, 1)
    edf, estimate = firms["edf"].to_numpy(), correlations.estimate[pair]
    if missing := int(np.isnan(estimate).sum()):
        warn_of_data(
            f"Too few returns over the same dates: {count(missing, 'pair')}, given the mean correlation "
            "of the others. See asset_correlations, where correlation IS NULL."
        )
    if (repair := np.nanmax(np.abs(used[pair] - estimate), initial=0)) > NOTABLE_REPAIR:
        warn_of_data(f"Making the correlations consistent with each other moved one by {repair:.2f}.")
    columns = {
        "firm_id": firms["firm_id"].gather(first),
        "other_firm_id": firms["firm_id"].gather(second),
        "n_obs": correlations.n_obs[pair],
        "correlation": estimate,
        "se": correlations.se[pair],
        "correlation_used": used[pair],
        "joint_edf": both_default(edf[first], edf[second], used[pair]),
        "independent_edf": edf[first] * edf[second],
    }
    return pl.DataFrame(columns, nan_to_null=True)


def _describe_groups(firms: pl.DataFrame, used: Floats, seed: int) -> pl.DataFrame:
    rows = []
    for members in firms.with_row_index().drop_nulls("group_name").partition_by("group_name"):
        places = members["index"].to_numpy()
        joint = all_default(members["edf"].to_numpy(), used[np.ix_(places, places)], seed)
        sums = members.select("exposure", "expected_loss", "shortfall_contribution").sum().row(0, named=True)
        rows.append({"group_name": members["group_name"][0], "firms": len(places), "joint_edf": joint} | sums)
    return pl.DataFrame(rows, PORTFOLIO_GROUPS.schema).sort("group_name")
