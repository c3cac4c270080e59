"""What every method promises, as tests that each method's own file inherits."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fleetlife.methods.contract import CannotServeError, Paths, Units
from fleetlife.numerics.distribution import LEVELS, MEDIAN
from methods.wearing_lives import (
    ages_until,
    coverage,
    cut_short,
    lives_of,
    median_error,
    running_units,
    units_by_age,
    units_of,
    wearing_paths,
    widths,
    with_health,
)


def assert_well_formed(forecast):
    is_refused = np.isnan(forecast.quantiles).all(axis=1)
    served = forecast.quantiles[~is_refused]
    assert np.isfinite(served).all() and (served >= 0).all() and (np.diff(served, axis=1) >= 0).all()
    assert "ok" not in forecast.status[is_refused]
    assert forecast.status.dtype == object


@pytest.mark.filterwarnings("error::RuntimeWarning")
class Promises:
    method = None

    @pytest.fixture(scope="class")
    @classmethod
    def model(cls):
        return json.loads(json.dumps(cls.method.fit(lives_of(wearing_paths(60, seed=1))), allow_nan=False))

    def test_the_interval_covers_about_nine_in_ten(self, model):
        units, remaining = running_units()
        forecast = self.method.forecast(model, units)
        assert_well_formed(forecast)
        assert 0.83 <= coverage(forecast, remaining) <= 0.99

    def test_a_forecast_depends_on_neither_the_batch_nor_the_padding(self, model):
        units, _ = running_units(60)
        whole = self.method.forecast(model, units)
        for rows in ([7], [59, 3, 30]):
            few = Units(units.age[rows], Paths(units.health.age[rows], units.health.value[rows]))
            padded = with_health(few, lambda array: np.pad(array, ((0, 0), (9, 0)), constant_values=np.nan))
            part = self.method.forecast(model, padded)
            assert_allclose(part.quantiles, whole.quantiles[rows], atol=1e-9)
            assert_array_equal(part.status, whole.status[rows])

    def test_rounding_in_the_input_does_not_move_a_forecast(self, model):
        random = np.random.default_rng(0)

        def jitter(array):
            return array + random.uniform(-1e-9, 1e-9, array.shape)

        lives, (units, _) = lives_of(wearing_paths(60, seed=1)), running_units()
        lives = replace(with_health(lives, jitter), end_age=jitter(lives.end_age), failure_age=jitter(lives.end_age))
        moved = self.method.forecast(self.method.fit(lives), replace(with_health(units, jitter), age=jitter(units.age)))
        before = self.method.forecast(model, units)
        assert_allclose(moved.quantiles, before.quantiles, rtol=1e-5, atol=1e-6)
        assert_array_equal(moved.status, before.status)

    def test_odd_units_get_a_distribution_or_a_reason(self, model):
        late, old = ages_until(0.9, start=0.85), ages_until(40, start=37)
        odd = [([], []), ([0.0], [1.0]), ([0.2, 0.9], [1.0, 0.1]), (late, 1 - late), (old, np.ones(len(old)))]
        odd += [(ages_until(0.5), np.linspace(1, last, 20)) for last in (-50, 50)]
        forecast = self.method.forecast(model, units_of(odd))
        assert_well_formed(forecast)
        assert forecast.status[4] != "ok"

    def test_an_empty_batch_gives_an_empty_forecast(self, model):
        assert self.method.forecast(model, units_by_age([])).quantiles.shape == (0, len(LEVELS))

    def test_three_lives_give_wider_intervals_and_say_so(self, model):
        units, remaining = running_units()
        few = self.method.forecast(self.method.fit(lives_of(wearing_paths(3, seed=1))), units)
        assert_well_formed(few)
        assert "ok" not in few.status
        assert np.nanmedian(widths(few) / widths(self.method.forecast(model, units))) > 1.2
        assert coverage(few, remaining) > 0.8

    def test_identical_lives_are_not_taken_for_certainty(self):
        series = wearing_paths(1, seed=1, noise=0) * 4
        forecast = self.method.forecast(self.method.fit(lives_of(series)), units_of(cut_short(series, 0.5)[0]))
        assert_well_formed(forecast)
        assert (widths(forecast) > 0.2).all()

    def test_censored_lives_keep_forecasts_from_being_short(self):
        whole = wearing_paths(150, seed=3)
        failure_age = np.array([age[-1] for age, _ in whole])
        cuts, remaining = cut_short(whole, np.random.default_rng(3).uniform(0.4, 1.15, 150) / failure_age)
        assert np.mean(remaining > 0) > 0.7
        units, truth = running_units()
        forecast = self.method.forecast(self.method.fit(lives_of(cuts, remaining == 0, failure_age)), units)
        assert abs(np.nanmean(forecast.quantiles[:, MEDIAN] - truth)) < 0.05


class PathPromises(Promises):
    """The further promises of a method that reads the health index."""

    def test_it_beats_a_guess_from_age_even_on_sparse_paths(self):
        units, remaining = running_units(step=1 / 17)
        forecast = self.method.forecast(self.method.fit(lives_of(wearing_paths(60, seed=1, step=1 / 17))), units)
        assert median_error(forecast, remaining) < 0.6 * np.abs(np.maximum(1 - units.age, 0) - remaining).mean()

    def test_a_unit_without_readings_is_refused(self, model):
        assert self.method.forecast(model, units_by_age([0.5])).status == ["no_readings"]

    def test_time_since_the_last_reading_counts_as_lived(self, model):
        units, _ = running_units(20)
        later = self.method.forecast(model, Units(units.age + 0.1, units.health)).quantiles[:10, MEDIAN]
        assert_allclose(later, self.method.forecast(model, units).quantiles[:10, MEDIAN] - 0.1, atol=0.01)

    def test_a_long_silence_is_flagged(self, model):
        units, _ = running_units(20)
        forecast = self.method.forecast(model, Units(units.age + 0.3, units.health))
        assert_well_formed(forecast)
        assert "ok" not in forecast.status and "stale_readings" in forecast.status

    def test_a_young_unit_that_is_nearly_worn_out_is_not_given_a_usual_life(self, model):
        age = ages_until(0.3)
        forecast = self.method.forecast(model, units_of([(age, 1 - 0.95 * (age / 0.3) ** 2)]))
        assert forecast.quantiles[0, MEDIAN] < 0.15

    def test_a_history_without_failures_is_refused(self):
        with pytest.raises(CannotServeError, match="no_failures"):
            self.method.fit(lives_of(wearing_paths(20, seed=1), failed=False))

    def test_lives_seen_only_briefly_are_refused(self):
        lives = lives_of([(age[-2:], value[-2:]) for age, value in wearing_paths(20, seed=1)])
        for brief in (lives, replace(lives, health=Paths(*np.empty((2, 20, 0))))):
            with pytest.raises(CannotServeError, match="short_paths"):
                self.method.fit(brief)
