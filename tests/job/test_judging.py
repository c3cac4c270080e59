"""The gate's score and allowance, and the tests of the live record."""

from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from fleetlife.lifecycle.live_tests import departure_in_counts, departure_in_outcomes, expected_and_seen
from fleetlife.lifecycle.validation import judge_emphasis, judge_refit
from fleetlife.lifecycle.verdict import Verdict, compare
from fleetlife.numerics.distribution import LEVELS

START = datetime(2030, 1, 1)


def verdict(active, challenger):
    return Verdict(pl.DataFrame({"active": active, "challenger": challenger, "weight": 1.0, "is_failed": True}))


def exponential(mean, rows):
    return np.tile(-mean * np.log1p(-LEVELS), (rows, 1))


def watched(count, until, mean=100):
    """Exponential lives that are followed up to an age."""
    lives = np.random.default_rng(0).exponential(mean, count)
    return np.minimum(lives, until), lives <= until


def moments(ends, has_failed, mean, every):
    lives = pl.DataFrame({"end_age": ends, "outcome": np.where(has_failed, "failed", "running")}).with_columns(
        unit_id=pl.int_range(pl.len()), life=1, entry_age=0.0, start_time=0.0, end_time="end_age", sample_weight=1.0
    )
    lives = lives.with_columns(completed_age=pl.lit(None, pl.Float64))
    rows = lives.join(pl.DataFrame({"age": np.arange(0.0, ends.max(), every)}), how="cross")
    rows = rows.filter(pl.col("age") < pl.col("end_age"))
    return rows.with_columns(quantiles=pl.Series(exponential(mean, len(rows))).arr.to_list())


def test_a_challenger_that_is_ruined_on_two_lives_cannot_widen_its_own_allowance():
    active = np.linspace(8, 12, 10)
    ruined = verdict(active, np.r_[active[:8], 2e6, 2e6])
    assert ruined.allowance(0.1) < 12 < 400_000 < ruined.error("challenger")


def test_the_tolerance_does_not_compound():
    errors, setback = np.full(30, 10.0), 1
    for _ in range(20):
        night = verdict(errors, 1.04 * errors)
        if night.error("challenger") <= night.allowance(0.1, setback):
            errors, setback = 1.04 * errors, night.setback(setback)
    assert errors[0] == pytest.approx(10 * 1.04**2)
    assert verdict(errors, errors).allowance(0.1, setback=1.5) == pytest.approx(errors[0])
    assert verdict(errors, errors / 2).setback(setback) == 1


def test_without_censoring_the_error_is_the_crps():
    """That of an exponential forecast for its own lives is half the mean."""
    right = moments(*watched(1000, np.inf), mean=100, every=10)
    assert compare(right, right, right).error("active") == pytest.approx(50, rel=0.1)


def test_a_life_that_a_crew_cut_short_is_judged_by_the_end_that_it_was_given():
    ends, _ = watched(1000, np.inf)
    right = moments(0.9 * ends, np.zeros(1000, bool), mean=100, every=10).with_columns(
        completed_age=pl.col("end_age") / 0.9
    )
    long = moments(0.9 * ends, np.zeros(1000, bool), mean=1000, every=10)
    judged = compare(right, right, long)
    assert judged.failures == 1000 and judged.error("active") < judged.error("challenger") / 2


@pytest.mark.parametrize("wrong", [30, 300])
def test_the_right_forecast_wins_though_nine_lives_in_ten_are_censored(wrong):
    lives = watched(2000, until=10)
    right, other = (moments(*lives, mean=mean, every=2) for mean in (100, wrong))
    judged = compare(right, right, other)
    assert judged.error("active") < judged.error("challenger")


def backtested(mean, lives=200):
    """A model that forecast exponential lives of 100 as if their mean were this."""
    rows = moments(*watched(lives, np.inf), mean=mean, every=20).drop("life")
    rows = rows.with_columns(
        pl.col("unit_id").cast(str), life_id="unit_id", is_periodic=True, method=pl.lit("ensemble")
    )
    return SimpleNamespace(read={"backtest_forecasts": rows}.get)


def test_a_refit_is_judged_by_the_back_tests_of_both_models_if_five_lives_failed():
    judged = judge_refit(None, backtested(100), backtested(400))
    assert judged.error("active") < judged.allowance(0.1) < judged.error("challenger")
    assert judge_refit(None, backtested(100, 4), backtested(400, 4)) is None
    assert judge_refit(None, backtested(100, 5), backtested(400, 5)).failures == 5


def test_a_fit_that_leans_on_the_recent_lives_is_judged_on_those_alone():
    judged = judge_emphasis(backtested(400), backtested(100), recent=list(map(str, range(50))))
    assert judged.failures == 50
    assert judged.error("challenger") < judged.error("active")


@pytest.mark.parametrize(("recent_lives", "share"), [(2, 0.75), (90, 0.9)])
def test_recent_lives_get_at_least_their_share_of_the_weight(recent_lives, share):
    joined = verdict([0.0] * 10, 0.0).joined(verdict([1.0] * recent_lives, 1.0), least_share=0.75)
    assert joined.error("active") == pytest.approx(share)


@pytest.mark.parametrize("until", [5, 1000])
@pytest.mark.parametrize("mean", [50, 100])
def test_expected_failures_match_those_seen_when_the_forecast_is_right(mean, until):
    elapsed, has_failed = watched(20_000, until, mean)
    expected, seen = expected_and_seen(exponential(100, len(elapsed)), elapsed, has_failed)
    assert seen / expected == pytest.approx(100 / mean, rel=0.08)


@pytest.mark.parametrize(
    ("failures", "expected", "sees_every_failure", "first_night"),
    [
        ([1, 0, 3, 1, 2], 1, True, None),
        ([1, 0, 1, 6, 5], 1, True, 3),
        ([1300, 1300], 1000, True, None),
        ([4, 0, 0, 0], 4, True, 1),
        ([4, 0, 0, 0], 4, False, None),
        ([1], 1e-6, True, None),
    ],
)
def test_a_count_of_failures_departs_from_the_night_that_it_changed(
    failures, expected, sees_every_failure, first_night
):
    days = [START + timedelta(day) for day in range(len(failures))]
    nights = pl.DataFrame({"run_at": days, "failures": failures, "expected_failures": float(expected)})
    departure = departure_in_counts(nights, sees_every_failure=sees_every_failure)
    assert (departure and days.index(departure.since)) == first_night


@pytest.mark.parametrize(
    ("mean", "until", "words"), [(100, 3, None), (100, 1000, None), (25, 3, "before"), (300, 1000, "outlasted")]
)
def test_outcomes_depart_only_when_the_forecasts_are_wrong_however_few_have_failed(mean, until, words):
    elapsed, has_failed = watched(500, until, mean)
    bounds = {"rul_p05": -100 * np.log(0.95), "rul_p95": -100 * np.log(0.05)}
    departure = departure_in_outcomes(
        pl.DataFrame({"elapsed": elapsed, "has_failed": has_failed, "has_ended": has_failed, "run_at": START} | bounds)
    )
    assert (words in departure.words) if words else (departure is None)


def test_lives_that_were_replaced_in_time_do_not_make_the_long_ones_look_too_many():
    elapsed = np.linspace(10, 105, 200)
    lives = pl.DataFrame({"elapsed": elapsed, "has_failed": False, "run_at": START, "rul_p05": 10, "rul_p95": 100})
    assert departure_in_outcomes(lives.with_columns(has_ended=True)) is None
    assert "outlasted" in departure_in_outcomes(lives.with_columns(has_ended=False)).words
