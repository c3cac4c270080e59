import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from lifelines import WeibullAFTFitter
from scipy import stats
from scipy.optimize import approx_fprime
from sklearn.metrics import roc_auc_score

from fleetlife.methods import hazard
from fleetlife.methods.contract import CannotServeError
from fleetlife.methods.hazard import bins, features, forest, lifetimes, linear, network
from fleetlife.numerics.distribution import MEDIAN, probability_by
from fleetlife.numerics.risk_pool import Outcomes
from fleetlife.numerics.sampling import evenly_by_weight

SPANS = 5
NOTHING_HELD_OUT = np.empty((0, len(hazard.LEARNERS), 1)), Outcomes(np.ones(1), np.empty(0), *np.empty((2, 0, 1), bool))


def landmarks(levels, age=None, attributes=()):
    """Signals that have stood at `levels` (rows × signals) for as long as any span remembers."""
    age = np.full(len(levels), 0.5) if age is None else age
    means, mean_ages = np.repeat(levels[:, None], SPANS, axis=1), age[:, None] - 0.02 * np.arange(SPANS)
    return hazard.Landmarks(age, np.zeros(levels.shape), means, mean_ages, attributes)


def history(count, rate=1.0, watched=1.0, seed=0):
    """One landmark to a life, whose hazard is `rate` × exp(level). Signal 0 is that level, 1 its twin, and 2 noise."""
    random = np.random.default_rng(seed)
    level, twin, noise = random.standard_normal((3, count))
    makes = random.choice(np.array(["a", "b"], dtype=object), count)
    left, record = random.exponential(np.exp(-level) / rate), watched * random.uniform(0.1, 1, count)
    seen, failed = np.minimum(left, record), left <= record
    moments = landmarks(np.column_stack([level, level + 0.2 * twin, noise]), attributes=(makes,))
    examples = hazard.Examples(moments, np.arange(count), seen, failed, np.ones(count))
    return examples, hazard.Lifetimes(moments.age, moments.age + seen, failed, (makes,))


def fitted(*data):
    stored = json.dumps(hazard.with_pool(hazard.fit(*data), *NOTHING_HELD_OUT), allow_nan=False)
    return hazard.prepare(json.loads(stored))


def units(levels, make="a"):
    levels = np.array(levels, dtype=float)
    return landmarks(np.column_stack([levels, levels, 0 * levels]), attributes=(np.full(len(levels), make, object),))


def risk(model, moments, time):
    return probability_by(hazard.forecast(model, moments).quantiles, np.full(len(moments.age), time))


@pytest.fixture(scope="module")
def model():
    return fitted(*history(5000))


def test_every_learner_finds_the_true_risk_under_censoring(model):
    """A forest's leaves are small and noisy, so risks are averaged over each third of some new units."""
    moments, horizons = history(900, seed=1)[0].landmarks, np.array([0.1, 0.5])
    thirds = np.argsort(moments.means[:, 0, 0]).reshape(3, -1)
    expected = -np.expm1(-np.exp(moments.means[:, 0, :1]) * horizons)
    for found in hazard.risks_by(model, moments, horizons).transpose(1, 0, 2):
        np.testing.assert_allclose(found[thirds].mean(axis=1), expected[thirds].mean(axis=1), rtol=0.15, atol=0.02)


def test_past_the_longest_record_the_distribution_goes_on(model):
    quantiles = hazard.forecast(model, units([-2])).quantiles[0]
    assert quantiles[MEDIAN] > 1
    assert np.isfinite(quantiles).all() and (np.diff(quantiles) > 0).all()


def test_a_dozen_failures_rank_the_units():
    examples, lives = history(300, rate=0.04)
    assert 10 <= examples.failures <= 16
    levels = np.random.default_rng(1).standard_normal(500)
    risks = risk(fitted(examples, lives), units(levels), 0.5)
    assert roc_auc_score(levels > 0.5, risks) > 0.9
    assert risks.mean() == pytest.approx(np.mean(-np.expm1(-0.02 * np.exp(levels))), rel=0.5)


def test_a_sample_by_outcome_is_weighted_back_to_a_rare_risk():
    examples, lives = history(400_000, rate=0.002)
    kept = np.flatnonzero(examples.failed | (examples.life % 200 == 0))
    moments = landmarks(examples.landmarks.means[kept, 0], attributes=(lives.attributes[0][kept],))
    weight = np.where(examples.failed[kept], 1.0, 200)
    sample = hazard.Examples(moments, kept, examples.time_left[kept], examples.failed[kept], weight)
    np.testing.assert_allclose(risk(fitted(sample, lives), units([0, 1]), 0.1), 2e-4 * np.exp([0, 1]), rtol=0.35)


def test_too_few_failures_are_refused():
    with pytest.raises(CannotServeError, match="too_few_failures"):
        hazard.fit(*history(60, rate=0.04))


def test_a_forecast_depends_on_no_other_unit(model):
    together = hazard.forecast(model, units([-1, 0.3, 2])).quantiles
    np.testing.assert_allclose(hazard.forecast(model, units([0.3])).quantiles[0], together[1], rtol=1e-9)


def test_the_pulls_name_the_signals_that_matter_with_their_sign(model):
    low, high = hazard.forecast(model, units([-1.5, 1.5])).details["pulls"]
    # The true log hazard ratio is the level.
    assert (low[:2].sum(), high[:2].sum()) == pytest.approx((-1.5, 1.5), abs=0.5)
    assert np.abs([low[2:], high[2:]]).max() < 0.15


def test_a_dead_sensor_is_inferred_from_the_others_and_not_held_at_its_last_level(model):
    dead = units([1.5])
    dead.means[0, :3, 0], dead.means[0, 3:, 0] = np.nan, -1
    # The true risk is 0.36, and that of the last level 0.04. A regression on a noisy twin falls a little short.
    assert risk(model, dead, 0.1) == pytest.approx(-np.expm1(-0.1 * np.exp(1.5)), rel=0.25)


@pytest.mark.parametrize(("make", "status"), [("z", "unseen_attribute"), (None, "ok")])
def test_an_unseen_or_missing_value_counts_as_the_fleets_average(model, make, status):
    """The forest's noise moves one unit's risk by 7% or so, and so the risks of many are averaged."""
    levels = np.linspace(-1, 1, 41)
    assert set(hazard.forecast(model, units(levels, make)).status) == {status}
    expected = -np.expm1(-0.5 * np.exp(levels)).mean()
    assert risk(model, units(levels, make), 0.5).mean() == pytest.approx(expected, rel=0.05)


def test_an_attributes_pull_counts_only_the_weight_that_the_linear_learners_keep_for_a_new_kind(model):
    """The pool is all linear, and only the start knows of the attribute. A new kind moves half of it elsewhere."""
    coding = {"mean": 0.0, "spread": 0.5, "lowest": -1.0, "highest": 1.0}
    by_age = model["lifetimes"] | {"coding": [coding, coding], "effects": [-1 / model["lifetimes"]["shape"], 0]}
    deaf = {"linear": model["linear"] | {"pulls": 0 * np.array(model["linear"]["pulls"])}}
    deaf["stages"] = model["stages"] | {"slopes": 0 * np.array(model["stages"]["slopes"])}
    pool = model["pool"] | {"weights": dict.fromkeys(hazard.LEARNERS, 0.0) | {"linear": 1.0}}
    moments = landmarks(np.zeros((2, 3)), attributes=(np.ones(2), np.array([1.0, 9.0])))
    found = hazard.forecast(model | deaf | {"lifetimes": by_age, "pool": pool}, moments)
    assert found.status.tolist() == ["ok", "unseen_attribute"]
    assert found.details["pulls"][:, 3] == pytest.approx([1, 0.5])


def weibull_lives(count, seed=0):
    """Shape 3. A make and a stress stretch life, and some lives come into view late."""
    random = np.random.default_rng(seed)
    make, stress = random.choice(np.array(["a", "b"], dtype=object), count), random.normal(50, 10, count)
    life = random.weibull(3, count) * np.exp(0.4 * (make == "b") - 0.02 * (stress - 50))
    entry = random.uniform(0, 1, count) * (random.random(count) < 0.5)
    seen, end = life > entry, np.minimum(life, entry + 0.7)
    return hazard.Lifetimes(entry[seen], end[seen], (life == end)[seen], (make[seen], stress[seen]))


def test_the_regression_on_attributes_is_that_of_lifelines():
    lives = weibull_lives(8000)
    make, stress = lives.attributes
    frame = pd.DataFrame({"entry": lives.entry_age, "end": lives.end_age, "failed": lives.failed})
    theirs = WeibullAFTFitter().fit(frame.assign(b=make == "b", stress=stress), "end", "failed", entry_col="entry")
    ours = lifetimes.fit(lives)
    rows = {row["value"]: row for row in ours["described"]}
    assert ours["shape"] == pytest.approx(np.exp(theirs.params_["rho_", "Intercept"]), rel=0.005)
    assert np.log(rows["b"]["life_ratio"] / rows["a"]["life_ratio"]) == pytest.approx(
        theirs.params_["lambda_", "b"], rel=0.005
    )
    by_stress, step = rows[None], stress.std()
    assert np.log(by_stress["life_ratio"]) == pytest.approx(step * theirs.params_["lambda_", "stress"], rel=0.005)
    half_width = np.log(by_stress["life_ratio_p95"] / by_stress["life_ratio"])
    assert half_width == pytest.approx(1.645 * step * theirs.standard_errors_["lambda_", "stress"], rel=0.15)


def test_failures_that_come_at_certain_ages_raise_the_hazard_there_and_smooth_ones_nowhere():
    random, edges = np.random.default_rng(0), np.array([0, 0.08, 0.11])
    life = np.ceil(random.weibull(2, 2000) * 4) / 4
    end = np.minimum(life, random.uniform(0, 3, 2000))
    clustered = lifetimes.fit(hazard.Lifetimes(np.zeros(2000), end, life == end))
    before, across = lifetimes.hazards(clustered, np.array([0.9]), (), edges)[0][0]
    assert across == pytest.approx(-np.log(stats.weibull_min(2).sf(1) / stats.weibull_min(2).sf(0.75)), rel=0.3)
    assert before < 0.05 * across

    smooth = lifetimes.fit(weibull_lives(3000))
    assert np.abs(smooth["narrow_excess"]).max() < 0.01


def test_a_bin_counts_a_life_only_as_far_as_it_was_seen():
    left, failed = np.array([1, 2, 4, 3.0]), np.array([True, True, True, False])
    found = bins.Bins.of(hazard.Examples(landmarks(np.zeros((4, 1))), np.arange(4), left, failed, np.ones(4)))
    np.testing.assert_allclose(found.edges, [0, 1, 2, 4], atol=1e-6)
    np.testing.assert_allclose(found.exposure, [[1, 0, 0], [1, 1, 0], [1, 1, 1], [1, 1, 0.5]], atol=1e-6)
    np.testing.assert_allclose(found.hazard, [1 / 4, 1 / 3, 1 / 1.5], atol=1e-6)


def test_the_stored_trees_lead_each_row_to_the_leaf_that_scikit_learn_does():
    examples, _ = history(600)
    cut, columns = bins.Bins.of(examples), examples.landmarks.means[:, 0].astype(np.float32)
    columns = np.hstack([np.random.default_rng(0).standard_normal((600, 60)), columns])
    trees, leaves = forest._grow(columns, cut, count=12, leaf=5, split_share=1, stride=1)
    np.testing.assert_array_equal(trees.leaves(columns), leaves)


def test_later_trees_read_the_columns_that_the_first_found_telling():
    examples, _ = history(2000)
    columns = np.hstack([np.random.default_rng(0).standard_normal((2000, 300)), examples.landmarks.means[:, 0, :2]])
    trees, _ = forest._grow(columns, bins.Bins.of(examples), count=16, leaf=50, split_share=1, stride=1)
    # Drawn blindly, four trees in five would have neither of the two.
    ends = [*trees.roots[forest.PILOT_TREES :], len(trees.column)]
    assert all(trees.column[start:end].max() >= 300 for start, end in pairwise(ends))


def test_the_stages_keep_a_signals_whole_slope_where_the_kind_explains_life_as_well():
    random = np.random.default_rng(0)
    make = np.repeat(np.array(["a", "b"], dtype=object), 200)
    wear = (make == "a") + 0.3 * random.standard_normal(400)
    left, moments = np.exp(-wear), landmarks(wear[:, None] + random.normal(0, 0.3, (400, 1)), attributes=(make,))
    examples = hazard.Examples(moments, np.arange(400), left, np.ones(400, bool), np.ones(400))
    slopes = hazard.fit(examples, hazard.Lifetimes(moments.age, moments.age + left, examples.failed, (make,)))["stages"]
    assert not np.array(slopes["slopes"])[:, -2:].any() and np.array(slopes["slopes"])[:, 2:].any()


def test_the_kinds_that_are_held_out_are_those_of_the_text_that_matters_most():
    lives = weibull_lives(1000)
    colour = np.resize(np.array(["red", "green", "blue"], dtype=object), len(lives.failed))
    assert hazard.halves(replace(lives, attributes=(colour, *lives.attributes[::-1]))) == (2, ["a"])
    assert hazard.halves(replace(lives, attributes=(np.full(len(colour), "red", object), lives.attributes[1]))) is None


@pytest.mark.parametrize(("knowing", "share"), [("stages", 5 / 6), ("forest", 1 / 6)])
def test_a_new_kind_is_given_to_the_learner_that_did_best_on_kinds_held_out(model, knowing, share):
    fails = np.arange(100)[:, None] % 2 == 0
    risks = np.full((100, len(hazard.LEARNERS), 1), 0.5)
    risks[:, list(hazard.LEARNERS).index(knowing)] = np.where(fails, 0.8, 0.2)
    outcomes = Outcomes(np.ones(1), np.arange(100), fails, np.ones((100, 1)))
    assert hazard.with_unseen_share(model, risks, outcomes)["unseen_share"] == pytest.approx(share)
    assert "unseen_share" not in hazard.with_unseen_share(model, np.nan * risks, outcomes)


def test_the_linear_hazard_finds_the_slope_of_the_log_odds():
    examples, _ = history(2000)
    cut, columns = bins.Bins.of(examples), -examples.landmarks.means[:, 0, :1]
    start = np.tile(cut.hazard, (2000, 1))
    assert linear.fit(columns, start, cut, 0.1)["pulls"] == pytest.approx([-1], abs=0.1)


@pytest.mark.parametrize("failed", [True, False])
def test_the_networks_gradient_is_that_of_the_truncated_logistic_likelihood(failed):
    def loss(outputs):
        life = stats.logistic(outputs[0], np.exp(outputs[1]))
        return life.logsf(0) - (life.logpdf if failed else life.logsf)(1.3)

    outputs = np.array([0.8, np.log(network.USUAL_SPREAD)])
    found = network._gradient(outputs, np.array(1.3), np.array(failed))
    np.testing.assert_allclose(found, approx_fprime(outputs, loss), atol=1e-5)


def test_only_the_signals_that_tell_most_are_kept():
    examples, _ = history(1000)
    levels = np.hstack([np.random.default_rng(2).standard_normal((1000, 40)), examples.landmarks.means[:, 0]])
    wide = hazard.Examples(landmarks(levels), examples.life, examples.time_left, examples.failed, examples.weight)
    kept = features.fit(wide, features.Present.of(wide.landmarks), bins.Bins.of(wide).nearness())["signals"]
    assert len(kept) < features.MOST_SIGNALS and {40, 41} <= set(kept)


def test_rows_are_taken_in_proportion_to_their_weights():
    assert evenly_by_weight(np.ones(5), 5).tolist() == [0, 1, 2, 3, 4]
    taken = evenly_by_weight(np.repeat([1.0, 9.0], 500), 1000)
    assert np.mean(taken >= 500) == pytest.approx(0.9, abs=0.01)
