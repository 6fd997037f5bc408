import numpy as np
import pytest

import lsa
from lsa import paper
from tests.reference import PAPER_FILES, load_reference


def test_there_are_24_panels_for_figures_2_to_11():
    figures = [int(key[:-1]) for key in paper.PANELS]
    assert np.bincount(figures).tolist() == [0, 0, 2, 4, 2, 2, 2, 2, 2, 2, 4, 2]


@pytest.mark.parametrize(("key", "name"), list(zip(("5a", "5b", "6a"), PAPER_FILES, strict=True)))
def test_panels_agree_with_the_independent_files(key, name):
    (data, scene), panel = load_reference(name), paper.PANELS[key]
    assert panel.scene == scene
    np.testing.assert_allclose(panel.omega, data.omega)
    np.testing.assert_allclose(
        panel.acquisition.incidence_angles, data.acquisition.incidence_angles
    )


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"snr_db": 5},
        {"model": "exact"},
        {"test_vector": (0, 1, 5)},
        {"omega": paper.band(4)},
        {"grid": lsa.Grid((0, 1, -3, -2), 0.1)},
    ],
)
def test_reused_work_gives_the_same_map_as_fresh_work(changes):
    paper.PANELS["5a"].image()
    panel = paper.PANELS["5a"].replace(**changes)
    data = lsa.simulate(
        panel.scene, panel.acquisition, panel.omega, model=panel.model, snr_db=panel.snr_db, seed=3
    )
    fresh = lsa.filter_map(data, panel.grid, test_vector=panel.test_vector)
    np.testing.assert_allclose(panel.image(3).values, fresh.values, atol=1e-12)


def test_interval_and_sign_test_match_their_closed_forms():
    assert paper.Rate(100, 100).interval == pytest.approx((100 / (100 + 1.96**2), 1), abs=1e-4)
    wins, p = paper.paired_test([1] * 6, [2] * 5 + [1])
    assert (wins, p) == (paper.Rate(5, 5), pytest.approx(2 / 2**5))
