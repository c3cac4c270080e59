"""The Pareto front, the choice on it, and the grid."""

import numpy as np
import pytest

from fleetlife.config import DEFAULT_CHAINS, ChainSettings
from fleetlife.errors import InputError
from fleetlife.tuning import pareto
from fleetlife.tuning.grid import DEFAULT_GRID, read_grid


@pytest.mark.parametrize("seed", range(5))
def test_the_front_holds_exactly_the_candidates_that_none_dominates(seed):
    points = np.random.default_rng(seed).integers(0, 8, (30, 2)).tolist()
    expected = [
        not any(rival != own and rival[0] <= own[0] and rival[1] <= own[1] for rival in points) for own in points
    ]
    assert pareto.is_pareto(np.array(points, dtype=float)).tolist() == expected


def test_utility_is_scaled_over_the_front_so_a_hopeless_candidate_changes_nothing():
    objectives, weights = np.array([[10, 5], [12, 2], [20, 1], [1000, 9.0]]), np.array([3, 1])
    assert pareto.utility(objectives, weights)[:3] == pytest.approx([0.25, 0.2125, 0.75])


@pytest.mark.parametrize(("weights", "chosen"), [((1, 0), 1), ((1, 1), 2), ((0, 1), 3)])
def test_the_weights_move_the_choice_along_the_front(weights, chosen):
    assert pareto.select(np.array([[10, 6], [10, 5], [12, 2], [20, 1.0]]), np.array(weights)) == chosen


@pytest.mark.parametrize("objectives", [[[1, 1]], [[1, 1], [2, 3]]])
def test_a_candidate_that_is_best_in_both_has_a_utility_of_zero_alone(objectives):
    utility = pareto.utility(np.array(objectives, dtype=float), np.ones(2))
    assert utility.tolist() == [0, 1][: len(objectives)]


@pytest.mark.parametrize(
    ("setting", "values"),
    [("bins", {3, 4, 5, 6, 7}), ("dimensions", {3, 4, 5, 6}), ("window_length", {50, 100, 150, 200})],
)
def test_the_default_grid_varies_each_published_setting_alone(setting, values):
    varied = {ChainSettings(**vars(DEFAULT_CHAINS["published"]) | {setting: value}) for value in values}
    assert varied <= set(read_grid(DEFAULT_GRID))


def test_an_empty_cell_takes_its_familys_default(tmp_path):
    (tmp_path / "grid.csv").write_text("\ufeffstates, bins\npublished,\n,40\n", encoding="utf-8")
    assert read_grid(tmp_path / "grid.csv") == [DEFAULT_CHAINS["published"], DEFAULT_CHAINS["wear"]]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", "no configuration"),
        ("K\n5\n", "column 'K'"),
        ("bins,bins\n5,6\n", "column 'bins'"),
        ("bins\n10\nmany\n", "line 3.*whole number"),
        ("bins\n1\n", "line 2.*between 2 and 99"),
        ("states,window_length\nwear,50\n", "paper's chain"),
        ("bandwidth\n0,5\n", "more cells"),
        (None, "cannot be read"),
    ],
)
def test_a_grid_that_cannot_be_meant_is_refused(text, named, tmp_path):
    if text is not None:
        (tmp_path / "grid.csv").write_text(text)
    with pytest.raises(InputError, match=named):
        read_grid(tmp_path / "grid.csv")
