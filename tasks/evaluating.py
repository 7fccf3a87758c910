"""The backtest."""

from brinkline.evaluation.backtest import Outcome, Sample, publish_outcomes
from brinkline.project import Project
from brinkline.tasks.stage import stage


@stage("gather the sample")
def gather_sample(project: Project) -> Sample:
    return Sample(project.store, project.config.backtest)


@stage("describe the sample")
def describe(sample: Sample) -> Outcome:
    return sample.describe()


@stage("hazard models, deciles and accuracy")
def judge(project: Project, sample: Sample) -> Outcome:
    return sample.judge(project.config.calibration.min_defaults)


@stage("compare with {table}")
def compare(sample: Sample, table: str) -> Outcome:
    return sample.compare(table)


@stage("publish the backtest")
def publish_backtest(project: Project, outcomes: list[Outcome]) -> tuple[int, list[str]]:
    return publish_outcomes(project.store, outcomes, project.config.backtest)
