import json
from dataclasses import replace

import numpy as np
import pytest
import xgboost
from threadpoolctl import threadpool_limits

from fleetlife.methods import boosted
from fleetlife.methods.boosted import curves, network, synthesis, trees
from fleetlife.methods.contract import CannotServeError
from fleetlife.numerics.distribution import LEVELS, MEDIAN

P05, P95 = np.searchsorted(LEVELS, [0.049, 0.949])


def simulate(count, seed, bend=4.0, readings_per_life=60, wander=0.0):
    """Lives whose first component rises to 15 at failure. The second is noise and the last two are unused."""
    random = np.random.default_rng(seed)
    length = np.exp(0.25 * random.standard_normal(count))
    ages = [np.arange(1, int(end * readings_per_life) + 1) / readings_per_life for end in length]
    life, age = np.repeat(np.arange(count), [len(part) for part in ages]), np.concatenate(ages)
    start = random.standard_normal(count)[life]
    components = np.zeros((len(age), 4))
    components[:, :2] = random.standard_normal((len(age), 2))
    components[:, 0] += start + (15 - start) * np.expm1(bend * age / length[life]) / np.expm1(bend)
    components[:, 0] += wander * np.concatenate([random.standard_normal(len(part)).cumsum() for part in ages])
    return boosted.Readings(life, age, components), length


def keep(readings, rows):
    return boosted.Readings(readings.life[rows], readings.age[rows], readings.components[rows])


def summarise(readings, life, age):
    """What the SQL computes, for readings in order of life."""
    entry_age, baseline, means = [], [], []
    for first, end, now in zip(*np.searchsorted(readings.life, [life, life + 1]), age, strict=True):
        seen = readings.age[first:end] <= now
        ages, values = readings.age[first:end][seen], readings.components[first:end][seen]
        early = ages <= boosted.BASELINE_AGE
        weights = np.exp((ages - now) / np.array(boosted.SMOOTHING_SPANS)[:, None])
        entry_age.append(ages[0])
        baseline.append(early @ values / max(early.sum(), 1))
        means.append(weights @ values / weights.sum(axis=1, keepdims=True))
    return np.asarray(age), np.array(entry_age), np.array(baseline), np.array(means)


def examples(readings, length, failed=None):
    """The arguments of `fit`."""
    failed = np.ones(len(length), bool) if failed is None else failed
    made = boosted.synthesise(readings, length, failed)
    life, age = readings.life[::2], readings.age[::2]
    parts = [summarise(readings, life, age)]
    taken = keep(made.readings, made.is_cutoff)
    if len(taken.life):
        parts.append(summarise(made.readings, taken.life, taken.age))
    is_synthetic = np.arange(len(life) + len(taken.life)) >= len(life)
    source = np.concatenate([life, made.source_life[taken.life]])
    cutoffs = boosted.Cutoffs(*map(np.concatenate, zip(*parts, strict=True)))
    remaining = np.concatenate([length[life], made.failure_age[taken.life]]) - cutoffs.age
    return cutoffs, remaining, source, is_synthetic, failed[source] | is_synthetic


def units_at(share, entry=0.0, **kinds):
    """New units seen from `entry` to `share` of their lives, and their remaining lives."""
    readings, length = simulate(200, seed=99, **kinds)
    readings = keep(readings, readings.age >= entry * length[readings.life])
    readings = keep(readings, readings.age <= share * length[readings.life])
    age = readings.age[np.diff(readings.life, append=-1) != 0]
    return boosted.Cutoffs(*summarise(readings, np.arange(200), age)), length - age


def error_and_coverage(model, units, truth):
    quantiles = boosted.forecast(model, units).quantiles
    covered = (quantiles[:, P05] <= truth) & (truth <= quantiles[:, P95])
    return np.abs(quantiles[:, MEDIAN] - truth).mean(), covered.mean()


def synthesise_failed(readings, length):
    return boosted.synthesise(readings, length, np.ones(len(length), bool))


@pytest.fixture(scope="module")
def history():
    return examples(*simulate(30, seed=0))


@pytest.fixture(scope="module")
def model(history):
    return json.loads(json.dumps(boosted.fit(*history), allow_nan=False))


@pytest.mark.parametrize(("share", "largest_error"), [(0.7, 0.06), (0.9, 0.02)])
def test_new_units_are_forecast_closely_and_covered(model, share, largest_error):
    error, coverage = error_and_coverage(model, *units_at(share))
    assert error < largest_error
    assert 0.85 <= coverage <= 0.99


def test_a_median_far_past_the_longest_real_life_is_withheld(model):
    units = units_at(0.6)[0]
    life = units.age + boosted.forecast(model, units).quantiles[:, MEDIAN]
    found = boosted.forecast(model | {"longest_median": np.median(life)}, units)
    is_withheld = np.isnan(found.quantiles[:, 0])
    assert set(found.status[is_withheld]) == {"outlives_all"}
    np.testing.assert_array_equal(is_withheld, life > np.median(life))


def test_quantiles_rise_and_are_never_negative(model):
    quantiles = boosted.forecast(model, units_at(0.99)[0]).quantiles
    assert np.diff(quantiles).min() >= 0
    assert quantiles.min() == 0


def test_a_record_that_starts_in_mid_life_is_still_forecast(model):
    error, coverage = error_and_coverage(model, *units_at(0.8, entry=0.5))
    assert error < 0.05
    assert coverage > 0.8


def test_a_single_reading_gives_a_wider_interval_than_a_whole_record(model):
    whole = units_at(0.6)[0]
    single = replace(whole, entry_age=whole.age, baseline=0 * whole.baseline, means=whole.means[:, [0, 0, 0, 0]])
    wide, narrow = (boosted.forecast(model, units).quantiles for units in (single, whole))
    assert np.median(wide[:, P95] - wide[:, P05]) > 1.2 * np.median(narrow[:, P95] - narrow[:, P05])


def test_a_forecast_does_not_depend_on_the_rest_of_the_batch(model):
    units = units_at(0.6)[0]
    together = boosted.forecast(model, units).quantiles
    for rows in (slice(0, 1), slice(7, 20), slice(199, 200), slice(0, 0)):
        np.testing.assert_array_equal(boosted.forecast(model, units[rows]).quantiles, together[rows])


def test_row_order_threads_and_rounding_error_do_not_change_the_forecasts(history, model):
    order = np.random.default_rng(1).permutation(len(history[1]))
    cutoffs, *labels = (part[order] for part in history)
    with threadpool_limits(1):
        again = boosted.fit(replace(cutoffs, means=cutoffs.means * (1 + 1e-9)), *labels)
    units = units_at(0.6)[0]
    np.testing.assert_allclose(boosted.forecast(again, units).quantiles, boosted.forecast(model, units).quantiles)


def test_a_unit_without_readings_and_one_older_than_any_life_say_so(model):
    units = units_at(0.6)[0][np.arange(3)]
    units.means[0] = np.nan
    units.age[1] = 50
    result = boosted.forecast(model, units)
    assert list(result.status) == ["no_readings", "beyond_experience", "ok"]
    assert list(np.isfinite(result.quantiles).all(axis=1)) == [False, True, True]


def test_a_unit_much_younger_than_any_cutoff_is_flagged():
    readings, length = simulate(20, seed=0)
    model = boosted.fit(*examples(keep(readings, readings.age > 0.5), length))
    units = units_at(0.7, entry=0.5)[0][np.arange(2)]
    units.age[:] = 0.2, 0.7
    assert list(boosted.forecast(model, units).status) == ["beyond_experience", "ok"]


def test_straight_line_wear_read_seventeen_times_a_life_is_learned():
    kinds = {"bend": 0.01, "readings_per_life": 17}
    error, coverage = error_and_coverage(boosted.fit(*examples(*simulate(24, 0, **kinds))), *units_at(0.7, **kinds))
    assert error < 0.1
    assert coverage > 0.8


def test_wandering_wear_is_learned_from_the_real_lives_alone():
    history = examples(*simulate(40, seed=0, wander=3))
    assert not history[3].any()
    model = boosted.fit(*history)
    assert error_and_coverage(model, *units_at(0.7, wander=3))[1] > 0.85
    assert set(boosted.forecast(model, units_at(0.8, entry=0.5)[0]).status) == {"no_baseline"}


def test_five_failures_are_too_few_however_many_lives_are_censored():
    with pytest.raises(CannotServeError, match="too_few_failures"):
        boosted.fit(*examples(*simulate(30, seed=0), failed=np.arange(30) < 5))


def test_heavy_censoring_does_not_make_synthetic_lives_short():
    readings, length = simulate(100, seed=0)
    cut = np.random.default_rng(1).uniform(0.2, 1.2, 100)
    failed = length <= cut
    made = boosted.synthesise(keep(readings, readings.age <= cut[readings.life]), length, failed)
    assert failed.mean() < 0.35
    assert length[failed].mean() < 0.9 * length.mean()
    assert made.failure_age.mean() == pytest.approx(length.mean(), rel=0.03)


def test_synthetic_lives_keep_two_fault_modes_apart():
    readings, length = simulate(60, seed=0)
    readings.components[readings.life % 2 == 1, 0] *= -1
    made = synthesise_failed(readings, length)
    last = np.flatnonzero(np.diff(made.readings.life, append=-1))
    ends = made.readings.components[last, 0] * np.where(made.source_life % 2, -1, 1)
    assert np.quantile(ends, [0.01, 0.99]) == pytest.approx([12, 17], abs=1)
    assert not made.readings.components[:, 2:].any()


def test_dense_lives_are_imitated_by_fewer_readings_with_the_noise_of_their_mean():
    made = synthesise_failed(*simulate(10, seed=0, readings_per_life=5000))
    assert len(made.readings.age) < 1.3 * synthesis.MOST_READINGS * len(made.failure_age)
    noise = np.median(np.abs(np.diff(made.readings.components[:, 1]))) / 0.954
    assert noise == pytest.approx(np.sqrt(synthesis.MOST_READINGS / 5000), rel=0.05)


def test_missing_and_unsorted_readings_give_the_same_synthetic_lives():
    readings, length = simulate(12, seed=0)
    clean = synthesise_failed(keep(readings, np.arange(len(readings.age)) % 7 > 0), length)
    readings.components[::7, 1] = np.nan
    messy = synthesise_failed(keep(readings, slice(None, None, -1)), length)
    assert len(clean.failure_age) == synthesis.FEWEST_LIVES
    np.testing.assert_array_equal(messy.readings.components, clean.readings.components)


@pytest.mark.parametrize(("first", "last"), [(0.5, 1), (0, 0.5), (2, 3)])
def test_lives_seen_only_late_only_early_or_never_give_no_synthetic_lives(first, last):
    readings, length = simulate(30, seed=0)
    share = readings.age / length[readings.life]
    made = synthesise_failed(keep(readings, (first < share) & (share < last)), length)
    assert made.readings.components.shape == (0, 4)


def test_a_curve_is_recovered_from_its_readings():
    share = np.linspace(0, 1, 2000)
    series = [2, -1] + curves.wear(share, 3.05, 1.5)[:, None] * [40, -10]
    fitted = curves.fit_curves([share], [series + np.random.default_rng(0).standard_normal(series.shape)])
    assert (fitted.power, fitted.bend[0]) == pytest.approx((1.5, 3.05), abs=0.11)
    assert [*fitted.start[0], *fitted.rise[0]] == pytest.approx([2, -1, 40, -10], abs=0.4)
    assert fitted.misfit[0] == pytest.approx(1, abs=0.4)


def test_the_network_learns_a_centre_and_a_spread():
    random = np.random.default_rng(0)
    inputs = random.uniform(-1, 1, (8000, 1))
    target = inputs[:, 0] ** 2 + np.where(inputs[:, 0] > 0, 0.3, 0.1) * random.standard_normal(8000)
    centre, spread = network.predict(network.train(inputs, target, [np.arange(8000)])[0], np.array([[-0.7], [0.5]]))
    assert centre == pytest.approx([0.49, 0.25], abs=0.04)
    assert spread == pytest.approx([0.1, 0.3], rel=0.2)


def test_the_trees_learn_a_step():
    inputs = np.linspace(-1, 1, 4000)[:, None]
    forest = trees.train(inputs, np.sign(inputs[:, 0]))
    assert trees.predict(forest, np.array([[-0.1], [0.1]])) == pytest.approx([-1, 1], abs=0.1)


def test_the_stored_trees_give_what_xgboost_does_even_on_a_threshold():
    inputs = np.random.default_rng(0).integers(-8, 8, (3000, 3)) / 4
    stored = trees.train(inputs, np.sin(inputs[:, 0] * inputs[:, 1]) + inputs[:, 2])
    theirs = xgboost.Booster(model_file=bytearray(stored.encode())).inplace_predict(inputs)
    np.testing.assert_allclose(trees.predict(stored, inputs), theirs, atol=1e-5)


def test_networks_that_are_trained_together_each_learn_from_their_own_rows_alone():
    inputs, target = np.zeros((4000, 1)), np.repeat([-0.3, 0.3], 2000) + np.tile([-0.1, 0.1], 2000)
    both = network.train(inputs, target, [np.arange(2000), np.arange(2000, 4000)])
    assert [network.predict(layers, inputs[:1])[0].item() for layers in both] == pytest.approx([-0.3, 0.3], abs=0.03)
