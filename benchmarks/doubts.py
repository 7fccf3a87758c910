"""How much of real markets is in doubt: by rule, among plain firms, and before bankruptcies."""

import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import polars as pl
from scipy.stats import mannwhitneyu

import brinkline
from brinkline.schema.doubts import DOUBTS, IN_DOUBT

MARKETS = ("us-2021", "us-2015", "in-2016")
OF_DD_ALONE = ("debt_jump", "little_debt")


def estimate_market(folder: Path) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of default_risk, with the months `to_default`, and those of dd_edf."""
    tables = {name: pl.read_parquet(folder / f"{name}.parquet") for name in ("prices", "fundamentals")}
    for name in ("rates", "firms", "defaults"):
        tables[name] = pl.read_csv(folder / f"{name}.csv", try_parse_dates=True, infer_schema_length=None)
    failed = tables.pop("defaults").group_by("firm_id").agg(failed=pl.min("date"))
    point = "auto" if "long_term_debt" in tables["fundamentals"] else "total_liabilities"
    with warnings.catch_warnings(action="ignore", category=brinkline.DataWarning):
        risk = brinkline.score(**tables, income_months=3).join(failed, on="firm_id", how="left")
        distances = brinkline.estimate(**tables, models=["naive"], default_point=point)
    month, now = (12 * pl.col(name).dt.year() + pl.col(name).dt.month() for name in ("failed", "as_of"))
    return risk.with_columns(to_default=month - now), distances


def measure_accuracy(risk: pl.DataFrame) -> float:
    """The accuracy ratio within a year, on the shipped weights. It is for comparing releases alone."""
    rows = risk.drop_nulls("pd").filter(pl.col("to_default").fill_null(1) > 0)
    fails = (rows["to_default"] <= 12).fill_null(False)
    bad, good = rows["pd"].filter(fails), rows["pd"].filter(~fails)
    return 2 * mannwhitneyu(bad, good).statistic / len(bad) / len(good) - 1


def count_plain_firms(folder: Path) -> str:
    """expected.csv lists the firms with the plainest records."""
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(shutil.copytree(folder, Path(scratch) / "project", copy_function=shutil.copyfile))
        project.chmod(0o755)
        summary = brinkline.run(project)
    plain = set(pl.read_csv(folder / "expected.csv")["firm_id"])
    of_pd, of_dd = (sorted(plain & set(rows["firm_id"])) for rows in (summary.in_doubt, summary.dd_in_doubt))
    return f"Of {len(plain)} plain firms, in doubt: pd of {of_pd}, DD of {of_dd}"


def main(data: Path) -> None:
    markets = [estimate_market(data / name) for name in MARKETS]

    def show(label: str, share: pl.Expr, side: int = 0) -> None:
        print(f"| {label} |", *(f"{own[side].select(share.mean()).item():.2%} |" for own in markets))

    print("| |", *(f"{name} |" for name in MARKETS))
    for name, doubt in DOUBTS.items():
        raised = pl.col("doubt").str.to_lowercase().str.contains(doubt.clause, literal=True).fill_null(False)
        show(name, raised, name in OF_DD_ALONE)
    show("any, `pd`", IN_DOUBT)
    show("any, DD", IN_DOUBT, 1)
    show("the last six months of bankrupt firms", IN_DOUBT.filter(pl.col("to_default").is_between(1, 6)))
    print("| accuracy ratio |", *(f"{measure_accuracy(risk):.4f} |" for risk, _ in markets), flush=True)
    print(count_plain_firms(data / "us-2022"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
