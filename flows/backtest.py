"""The evaluation of Bharath and Shumway, on the current version."""

from prefect import flow

from brinkline.evaluation.backtest import AGAINST_PRICES
from brinkline.project import Project
from brinkline.support.progress import report
from brinkline.tasks.evaluating import (
    compare,
    describe,
    gather_sample,
    judge,
    publish_backtest,
)
from brinkline.tasks.reporting import write_report


@flow(name="brinkline-backtest", persist_result=False)
def backtest_project(project_dir: str) -> tuple[int, list[str]]:
    """Returns the version that holds the results, and notes on the parts that could not run."""
    project = Project(project_dir)
    with project.store.writing():
        report("Gathering the sample")
        sample = gather_sample(project)
        report("Fitting and scoring")
        outcomes = [
            describe(sample),
            judge(project, sample),
            *(compare(sample, table) for table in AGAINST_PRICES),
        ]
        report("Publishing")
        published = publish_backtest(project, outcomes)
        write_report(project)
        return published
