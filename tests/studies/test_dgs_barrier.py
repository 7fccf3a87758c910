import numpy as np

from brinkline.models.barrier.estimator import maximise_barrier
from studies import dgs_barrier
from studies.comparison import disagreements

DATA = dgs_barrier.simulate(200)


def test_the_fixed_barrier_panel_agrees_with_the_paper():
    cells, failures = dgs_barrier.kmv_cells(DATA)
    assert (len(cells), failures, disagreements(cells)) == (9, 0, [])


def test_the_likelihood_panel_agrees_with_the_paper_without_the_drifts_left_tail():
    fit = maximise_barrier(DATA.windows)
    assert fit.converged.mean() >= 0.98
    assert disagreements(dgs_barrier.mle_cells(DATA, fit, fit.drift > dgs_barrier.LOWEST_DRIFT)) == []


def test_the_left_tail_is_there_with_the_true_assets_too():
    tail = maximise_barrier(DATA.windows).drift < dgs_barrier.LOWEST_DRIFT
    assert tail.sum() >= 10
    assert (
        np.median([dgs_barrier.informed_drift(v) for v in DATA.assets[tail, -1]]) < dgs_barrier.LOWEST_DRIFT
    )


def test_the_section_sets_both_panels_beside_the_paper():
    text = dgs_barrier.section(40)
    assert text.startswith("## ")
    assert "(0.254)" in text and "(0.807)" in text and "of 40 fits did not converge" in text
    assert "nan" not in text.split()
