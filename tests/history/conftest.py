import shutil

import pytest

import brinkline
from brinkline.simulation import write_project

from support.projects import append, keep_main_sources


@pytest.fixture(scope="session")
def three_versions(build_once, market):
    """Version 2 changes a price of 2024-10-15, and version 3 `naive`. Then the files are taken away."""

    def run_three_times(scratch):
        folder = scratch / "project"
        write_project(market, folder)
        keep_main_sources(folder)
        brinkline.run(folder, "2024-09")
        prices = folder / "data/prices/2024.csv"
        start = f"{market.prices['firm_id'][-1]},2024-10-15,"
        prices.write_text(prices.read_text().replace(start, start + "1"))
        brinkline.run(folder, "2024-09")
        append(folder / "brinkline.toml", "\n[model.naive]\nwindow_months = 6\n")
        brinkline.run(folder, "2024-12")
        shutil.move(folder / "data", scratch)

    return build_once(run_three_times) / "project"


@pytest.fixture
def kept(three_versions, tmp_path):
    return shutil.copytree(three_versions, tmp_path / "kept")
