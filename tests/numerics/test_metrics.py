import numpy as np
import polars as pl
import pytest
from scipy import stats

from fleetlife.evaluation.cases import score_cases
from fleetlife.evaluation.comparisons import compare_methods
from fleetlife.evaluation.metrics import summarise
from fleetlife.numerics.distribution import LEVELS


def cases(truth, centre, method="a", life_id=None):
    """Forecasts that are uniform within 10 of their centre."""
    quantiles = [
        None if middle is None else (middle + 20 * (LEVELS.clip(0.005, 0.995) - 0.5)).tolist() for middle in centre
    ]
    columns = {"truth": np.array(truth, dtype=float), "quantiles": quantiles, "life_id": life_id or range(len(truth))}
    frame = pl.DataFrame(columns | {"method": method, "horizon": 125.0, "life_seen": "all", "weight": 1.0})
    return score_cases(frame.with_columns(age=200 - pl.col("truth")))


def test_each_measure_equals_its_definition():
    row = summarise(cases([20, 25, 100, 200, 50], [25, 45, 87, 150, None]), 200, follows_lives=False).row(0, named=True)
    expected = {
        "forecasts": 4,
        "served_share": 0.8,
        "raw_mae": (5 + 20 + 13 + 50) / 4,
        "raw_rmse": np.sqrt((25 + 400 + 169 + 2500) / 4),
        "bias": (5 + 20 - 13 - 50) / 4,
        "capped_rmse": np.sqrt((25 + 400 + 169) / 4),
        "raw_phm08_score": np.expm1([0.5, 2, 1, 50 / 13]).sum(),
        "capped_phm08_score": np.expm1([0.5, 2, 1]).sum(),
        "within_20_percent": 0.25,
        "coverage": 0.25,
        "interval_width": 18,
        "alarm_recall": 0.5,
        "alarm_precision": 1,
        "false_positive_rate": 0,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert row["decision_delay"] is None


def test_a_traced_life_gives_the_delay_of_its_alarm_and_its_prognostic_horizon():
    traced = cases([100, 80, 60, 30, 20, 10], [105, 120, 70, 45, 35, 15], life_id=[1] * 6)
    row = summarise(traced, 200, follows_lives=True).row(0, named=True)
    assert (row["decision_delay"], row["prognostic_horizon"]) == (20, 60)


def test_a_score_that_overflows_is_null():
    assert summarise(cases([10], [50_000]), 200, follows_lives=False)["raw_phm08_score"].item() is None


def test_the_paired_comparison_is_scipys():
    random = np.random.default_rng(0)
    truth = random.uniform(50, 150, 30)
    first, second = truth + random.normal(0, 5, 30), truth + random.normal(0, 9, 30)
    row = compare_methods(pl.concat([cases(truth, first), cases(truth, second, "b")])).row(0, named=True)
    errors = np.abs(first - truth), np.abs(second - truth)
    expected, difference = stats.ttest_rel(*errors), errors[0] - errors[1]
    assert (row["t_statistic"], row["p_value"]) == pytest.approx((expected.statistic, expected.pvalue))
    assert (row["difference_low"], row["difference_high"]) == pytest.approx(tuple(expected.confidence_interval()))
    assert row["cohens_d"] == pytest.approx(difference.mean() / difference.std(ddof=1))
