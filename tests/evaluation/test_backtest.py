"""Lives here are exponential, so the true risk of each, and what the figures should be, are known in closed form."""

import numpy as np
import polars as pl
import pytest
from lifelines import KaplanMeierFitter
from sksurv.metrics import brier_score, cumulative_dynamic_auc
from sksurv.util import Surv

from fleetlife.evaluation import backtest, inspections, risks
from fleetlife.evaluation.cases import score_cases
from fleetlife.evaluation.censoring import ProductLimit, Watch
from fleetlife.evaluation.comparisons import compare_methods
from fleetlife.evaluation.metrics import calibration, summarise
from fleetlife.numerics.distribution import LEVELS

LIVES = 6000


def fleet(watched, *, scales=(20, 100), entry=0.0, start=0.0, outcome="running", looks=(0,), count=LIVES):
    """Honest forecasts of lives of two kinds, made `looks` after their entry. Age alone knows only the mean rate."""
    random = np.random.default_rng(0)
    scale = random.choice(scales, count).astype(float)
    life = random.exponential(scale)
    seen = np.minimum(life, watched)
    lives = pl.DataFrame({"life_id": range(count), "scale": scale, "seen": seen, "is_failed": life <= watched})
    lives = lives.with_columns(entry_age=entry + np.zeros(count), start_time=start + np.zeros(count)).with_columns(
        outcome=pl.when("is_failed").then(pl.lit("failed")).otherwise(pl.lit(outcome)),
        end_age=pl.col("entry_age") + seen,
        end_time=pl.col("start_time") + seen,
        sample_weight=1.0,
    )
    look, unit = pl.col("look"), pl.lit(list(-np.log1p(-LEVELS)))
    moments = lives.join(pl.DataFrame({"look": looks}), how="cross").filter(look < pl.col("seen"))
    moments = moments.with_columns(
        age=pl.col("entry_age") + look,
        time_left=pl.col("seen") - look,
        time_unread=0.0,
        is_periodic=True,
        life_shares=pl.lit([], pl.List(pl.Float64)),
    )
    methods = {"ensemble": pl.col("scale"), "survival": 1 / np.mean(1 / np.array(scales))}
    return pl.concat(moments.with_columns(method=pl.lit(name), quantiles=unit * mean) for name, mean in methods.items())


def judged(forecasts, horizon, table="risk_metrics"):
    return backtest.risk_tables(forecasts, Watch(backtest.lives_of(forecasts)), [horizon])[table]


def ours(forecasts, horizon):
    return judged(forecasts, horizon).filter(method="ensemble").row(0, named=True)


def uniform(low, high, count=LIVES):
    return np.random.default_rng(1).uniform(low, high, count)


def test_the_curve_is_that_of_lifelines_with_late_entry_and_weights():
    start, weight = uniform(0, 20, 300).round(), np.arange(300) % 3 + 1.0
    end, is_event = start + np.random.default_rng(2).integers(1, 40, 300), np.arange(300) % 4 > 0
    times = np.array([5.0, 17.0, 30.5, 44.0])
    expected = KaplanMeierFitter().fit(end, is_event, entry=start, weights=weight).predict(times)
    assert ProductLimit.fit(start, end, is_event, weight).between(0 * times, times, "right") == pytest.approx(expected)


def test_the_brier_score_and_the_auc_are_those_of_scikit_survival():
    forecasts = fleet(uniform(0, 80, 500), count=500)
    row, rows = ours(forecasts, 25), forecasts.filter(method="ensemble")
    seen = Surv.from_arrays(rows["is_failed"], rows["time_left"])
    risk = np.array([np.interp(25, quantiles, LEVELS) for quantiles in rows["quantiles"]])
    assert row["brier_score"] == pytest.approx(brier_score(seen, seen, 1 - risk, 25)[1][0], rel=2e-3)
    assert row["auc"] == pytest.approx(cumulative_dynamic_auc(seen, seen, risk, 25)[0][0], rel=2e-3)
    assert row["age_alone_auc"] == pytest.approx(0.5) and row["age_alone_brier_score"] > row["brier_score"]


STARTS, ENTRIES = uniform(0, 60), np.random.default_rng(2).uniform(0, 500, LIVES)
RECORDS = {
    "cut at one date": {"watched": 60 - STARTS, "start": STARTS, "entry": ENTRIES},
    "watched for a fixed time": {"watched": 60.0, "start": ENTRIES, "entry": ENTRIES},
    "ended at any age": {"watched": uniform(0, 90)},
    "replaced at about one age": {"watched": uniform(40, 70), "start": ENTRIES, "outcome": "censored"},
}


@pytest.mark.parametrize("record", RECORDS)
def test_honest_risks_come_true_however_the_record_ends(record):
    forecasts = fleet(**RECORDS[record], scales=(60, 300), looks=range(0, 90, 10))
    row = ours(forecasts, 25)
    assert row["seen_share"] == pytest.approx(row["expected_share"], rel=0.06)
    bands = judged(forecasts, 25, "risk_calibration").filter(method="ensemble")
    assert bands["seen_share"].to_list() == pytest.approx(1 - np.exp(-25 / np.array([300, 60])), abs=0.02)


def test_in_a_fleet_cut_at_one_date_only_forecasts_a_whole_horizon_before_it_count():
    forecasts = fleet(60.0, entry=ENTRIES, looks=(0, 35, 36, 55)).filter(method="ensemble")
    assert ours(forecasts, 25)["forecasts"] == (forecasts["look"] <= 35).sum()
    assert judged(forecasts, 61).is_empty()
    lives = backtest.lives_of(forecasts)
    assert risks.horizons_for(lives, forecasts, Watch(lives), [7, 61]) == [7]
    assert max(risks.horizons_for(lives, forecasts, Watch(lives), [61])) < 60


def test_an_outcome_is_known_up_to_the_very_horizon_and_stands_for_those_that_left_before_it():
    ends = [(10, "failed"), (20, "censored"), (30, "failed"), (30, "censored"), (31, "failed")]
    lives = pl.DataFrame(ends, {"end_age": pl.Float64, "outcome": pl.String}, orient="row").with_row_index("life_id")
    lives = lives.with_columns(entry_age=0.0, start_time=0.0, end_time="end_age", sample_weight=2.0)
    outcomes = Watch(lives).outcomes(lives.with_columns(age=0.0, time_left="end_age"), 30)
    assert outcomes["fails"].to_list() == [True, False, True, False, False]
    assert outcomes["weight"].to_list() == pytest.approx([2, 0, 8 / 3, 8 / 3, 8 / 3])


def test_a_band_of_risk_holds_its_lower_edge_and_counts_each_life_once():
    cases = pl.DataFrame({"life_id": [1, 1, 2, 3], "risk": [0.2, 0.3, 0.39, 1.0], "fails": [True, True, False, True]})
    cases = cases.with_columns(method=pl.lit("a"), horizon=1.0, sample_weight=1.0, weight=pl.Series([1.0, 1, 6, 1]))
    bands = risks.calibrate(cases).select("risk_from", "risk_to", "lives", "failures", "expected_share", "seen_share")
    np.testing.assert_allclose(bands, [[0.2, 0.4, 2, 1, 0.89 / 3, 0.25], [0.8, 1, 1, 1, 1, 1]])


def test_a_sample_by_outcome_is_weighed_back_to_the_fleet():
    whole = fleet(30.0, scales=(150, 3000), count=20_000)
    sample = whole.filter(pl.col("is_failed") | (pl.col("life_id") % 10 == 0))
    sample = sample.with_columns(sample_weight=pl.when("is_failed").then(1.0).otherwise(10.0))
    for figure in ("expected_share", "seen_share", "brier_score", "auc"):
        assert ours(sample, 20)[figure] == pytest.approx(ours(whole, 20)[figure], rel=0.05)
    caught = [judged(each, 20, "inspection_yield")["caught_share"][-1] for each in (sample, whole)]
    assert caught[0] == pytest.approx(caught[1], abs=0.04)


def test_a_forecast_from_an_earlier_reading_allows_for_the_time_since():
    uniform_to_100 = pl.lit(list(100 * LEVELS))
    forecasts = fleet(80.0, count=50).with_columns(quantiles=uniform_to_100, time_unread=60.0)
    assert ours(forecasts, 10)["expected_share"] == pytest.approx(0.25)


def test_inspections_count_each_failure_once_and_time_it_from_its_first_flag():
    """Of 100 forecasts, the five riskiest are three of life 0, which fails, and two of life 2, which does not."""
    cases = pl.DataFrame({"life_id": np.arange(100) // 4, "age": np.arange(100) % 4})
    life, age = pl.col("life_id"), pl.col("age")
    is_risky = ((life == 0) & (age >= 1)) | ((life == 2) & (age >= 2))
    cases = cases.with_columns(
        risk=pl.when(is_risky).then(0.9).otherwise(0.1),
        age_alone_risk=pl.lit(None, pl.Float64),
        fails=life < 2,
        time_left=8.0 - 2 * age,
        **dict.fromkeys(("weight", "sample_weight"), 1.0),
        horizon=10.0,
    )
    row = inspections.inspect(cases).filter(budget=0.05).row(0, named=True)
    expected = {"failures": 2, "caught_share": 0.5, "false_alarm_share": 0.4, "warning_time": 6, "risk_threshold": 0.9}
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert row["age_alone_caught_share"] is None


def test_equal_risks_catch_no_more_than_the_budget():
    rows = judged(fleet(60.0, scales=(100,), looks=range(0, 40, 2)), 20, "inspection_yield")
    assert rows["caught_share"].to_list() == pytest.approx(inspections.BUDGETS, abs=0.02)


def errors(forecasts):
    cases = backtest.failure_cases(forecasts, Watch(backtest.lives_of(forecasts)))
    scored = score_cases(cases.with_columns(horizon=50.0))
    return summarise(scored, 50, follows_lives=True).filter(method="ensemble").row(0, named=True), scored


def test_errors_of_remaining_life_are_weighted_where_failures_can_stand_for_the_fleet():
    row, scored = errors(fleet(uniform(0, 150), scales=(30,)))
    assert (scored["rul_mean"] - scored["truth"]).mean() > 5
    assert row["bias"] == pytest.approx(0, abs=2) and row["coverage"] == pytest.approx(0.9, abs=0.02)


def test_errors_of_remaining_life_are_withheld_where_only_short_lives_failed():
    row, scored = errors(fleet(10.0))
    assert row["units"] > 1000 and compare_methods(scored).is_empty()
    measured = {name for name, value in row.items() if value is not None}
    assert measured == {"method", "life_seen", "units", "forecasts", "served_share", "horizon", "alarm_window"}


def test_quantiles_are_calibrated_on_censored_lives_too_and_only_as_far_as_they_were_watched():
    rows = calibration(fleet(uniform(0, 60), scales=(50,))).filter(method="ensemble")
    assert rows["level"].max() == 0.6
    assert rows["observed_share"].to_list() == pytest.approx(rows["level"].to_list(), abs=0.025)


def test_the_back_test_of_an_older_model_is_judged_from_its_ages_alone():
    forecasts = fleet(uniform(0, 90), looks=(0, 20))
    older = forecasts.drop("outcome", "entry_age", "start_time", "end_time", "sample_weight")
    assert ours(backtest.with_lives(older), 25) == pytest.approx(ours(forecasts, 25))


def test_a_model_without_a_back_test_gives_empty_tables():
    forecasts = fleet(50.0, count=5).clear()
    lives = backtest.lives_of(forecasts)
    assert risks.horizons_for(lives, forecasts, Watch(lives), [7]) == []
    assert backtest.failure_cases(forecasts, Watch(lives)).is_empty() and calibration(forecasts).is_empty()
