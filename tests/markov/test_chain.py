import numpy as np
import pytest
from scipy import sparse

from fleetlife.methods.markov import absorption
from fleetlife.methods.markov.absorption import expected_steps, first_passage_quantiles
from fleetlife.methods.markov.belief import READING_SPREAD, UNOBSERVED, UNSEEN_MOVE, filter_beliefs
from fleetlife.methods.markov.matrix import estimate, smooth
from fleetlife.methods.markov.states import FAILED
from fleetlife.methods.markov.structure import periods, reaches
from fleetlife.numerics.distribution import LEVELS, MEDIAN


def chain_of(counts, bandwidth=0.0, truncation=0.0):
    start, end = np.array(list(counts)).T
    return estimate(start, end, np.array(list(counts.values()), dtype=float), bandwidth, truncation)


def random_moves(size, seed=0):
    full = np.random.default_rng(seed).dirichlet(np.ones(size + 1), size)
    return full[:, :size]


def test_the_worked_example_takes_15_and_5_steps():
    np.testing.assert_allclose(expected_steps(sparse.csr_array([[0.9, 0.1], [0, 0.8]])), [15, 5])


def test_the_iterative_solve_of_a_large_chain_equals_the_dense_one(monkeypatch):
    monkeypatch.setattr(absorption, "LARGEST_DIRECT_SOLVE", 5)
    moves = random_moves(30)
    np.testing.assert_allclose(
        expected_steps(sparse.csr_array(moves)), np.linalg.solve(np.eye(30) - moves, np.ones(30))
    )


def test_absorption_agrees_with_simulated_walks():
    moves, random = random_moves(12), np.random.default_rng(1)
    cumulative = moves.cumsum(axis=1)
    state, steps = np.zeros(100_000, dtype=int), np.zeros(100_000)
    while (alive := np.flatnonzero(state < 12)).size:
        state[alive] = (cumulative[state[alive]] < random.random((len(alive), 1))).sum(axis=1)
        steps[alive] += 1
    assert expected_steps(sparse.csr_array(moves))[0] == pytest.approx(steps.mean(), rel=0.01)
    lived = steps - 1 + random.uniform(-0.5, 0.5, len(steps))
    found = first_passage_quantiles(sparse.csr_array(moves))[0]
    np.testing.assert_allclose(found, np.quantile(lived, LEVELS), rtol=0.03, atol=0.05)


def test_the_step_into_failure_is_not_lived_time():
    chain = chain_of({(0, 1): 1, (1, 2): 1, (2, FAILED): 1})
    np.testing.assert_allclose(first_passage_quantiles(chain.moves)[:, MEDIAN], [2, 1, 0])


def test_smoothing_is_the_double_kernel_sum():
    states, counts = np.array([0, 1, 2, 101]), random_moves(4) * 50
    position = np.column_stack([states % 100, states // 100])
    kernel = np.exp(-0.5 * ((position[:, None] - position) ** 2).sum(axis=2) / 0.8**2)
    expected = np.einsum("ab,ai,bj->ij", counts, kernel, kernel)
    np.testing.assert_allclose(smooth(sparse.csr_array(counts), states, 0.8).toarray(), expected)


def test_smoothing_and_truncation_leave_the_chance_of_failure_as_counted():
    chain = chain_of({(0, 0): 9, (0, 1): 1, (1, 1): 997, (1, 0): 2, (1, FAILED): 1}, bandwidth=1.0, truncation=0.01)
    np.testing.assert_allclose(chain.failure, [0, 0.001])
    np.testing.assert_allclose(chain.moves.sum(axis=1) + chain.failure, 1)


def test_truncation_drops_small_entries_but_never_the_only_way_to_failure():
    chain = chain_of({(0, 0): 999, (0, 1): 1, (1, 1): 500, (1, 0): 1, (1, FAILED): 499}, truncation=0.01)
    np.testing.assert_allclose(chain.moves.toarray(), [[0.999, 0.001], [0, 0.501]])


def test_a_state_that_only_censored_lives_reached_still_leads_to_failure():
    chain = chain_of({(0, 1): 1, (0, 7): 1, (7, 7): 9, (0, 9): 1, (1, FAILED): 1})
    assert reaches(chain.moves, chain.failure > 0).all()
    np.testing.assert_allclose(chain.moves.sum(axis=1) + chain.failure, 1)
    assert expected_steps(chain.moves)[2] == pytest.approx(11)


def test_periods_are_found_and_removed():
    cycle = sparse.csr_array(np.roll(np.eye(3), 1, axis=1))
    assert periods(sparse.block_diag([cycle, np.eye(1), np.zeros((1, 1))], format="csr")).tolist() == [3, 3, 3, 1, 1]
    assert periods(chain_of({(0, 1): 2, (1, 0): 1, (1, FAILED): 1}).moves).tolist() == [1, 1]


def test_the_belief_is_that_of_the_dense_forward_algorithm():
    counts = {(i, j): 1 + (3 * i + j) % 5 for i in range(4) for j in range(4)} | {(3, FAILED): 2}
    chain, observed = chain_of(counts), [0, 2, 1, 3]
    expected = np.zeros(4)
    for state in observed:
        expected = (expected @ chain.moves + UNSEEN_MOVE) * np.exp(
            -0.5 * ((np.arange(4) - state) / READING_SPREAD) ** 2
        )
        expected /= expected.sum()
    support, belief = filter_beliefs(chain, np.array([[UNOBSERVED, *observed], [UNOBSERVED] * 5]))
    np.testing.assert_allclose(belief[0], expected[support[0]])
    assert not belief[1].any()


def test_an_unseen_state_borrows_from_its_neighbours():
    chain = chain_of({(10, 12): 1, (12, 40): 1, (40, FAILED): 1})
    support, belief = filter_beliefs(chain, np.array([[11]]))
    assert dict(zip(chain.states[support[0]], belief[0].round(6), strict=True)) == {10: 0.5, 12: 0.5, 40: 0}
