"""What a run with every default publishes, and what its forecasts may depend on."""

import shutil

import numpy as np
import polars as pl
import pytest

from fleetlife.simulator import simulate
from jobs import FLEET, assert_same_rows, counted_in_numpy, fleetlife, saved, stored, table

METHODS = {"markov", "similarity", "canonical", "trend", "survival", "boosted", "hazard", "ensemble"}
SIGNALS = pl.selectors.starts_with("sensor")
LONGEST = FLEET.readings.filter(pl.col("unit") == FLEET.readings.sort("cycle")["unit"][-1])
WORN_UNIT = FLEET.truth.sort("rul")["unit"][0]
WORN = FLEET.readings.filter(unit=WORN_UNIT)
LAST = pl.col("cycle") == pl.col("cycle").max()
HALF = FLEET.truth["unit"][::2]
ODDITIES = {
    "one row": WORN.head(1),
    "cut short": LONGEST.head(60),
    "ancient": pl.concat([WORN.head(20)] * 700).with_columns(cycle=pl.int_range(1, pl.len() + 1)),
    "new regime": WORN.with_columns(setting_load=500.0),
    "two dead sensors": WORN.with_columns(pl.when(pl.col("cycle") < 50).then(pl.col("sensor_1", "sensor_4"))),
    "mostly dead": WORN.with_columns(pl.when(pl.col("cycle") < 50).then(SIGNALS - pl.selectors.by_name("sensor_2"))),
    "stuck at zero": WORN.with_columns(sensor_2=pl.when(pl.col("cycle") < 50).then("sensor_2").otherwise(0)),
    "old spikes": WORN.with_columns(SIGNALS * pl.when(pl.col("cycle") % 23 == 5).then(50).otherwise(1)),
    "last row wild": WORN.with_columns(SIGNALS * pl.when(LAST).then(50).otherwise(1)),
    "absurd value": WORN.with_columns(sensor_3=pl.when(LAST).then(7.3e29).otherwise("sensor_3")),
    "wandering load": pl.concat([LONGEST] * 3).with_columns(
        cycle=pl.int_range(1, pl.len() + 1),
        setting_load=pl.when(pl.int_range(pl.len()) % 7 > 0).then(pl.int_range(pl.len()) * 150 / pl.len()),
    ),
    "silent": WORN.with_columns(pl.when(pl.col("cycle") < len(WORN) - 30).then(SIGNALS)),
    "late start": WORN.tail(40),
    "repaired": pl.concat([WORN, LONGEST.with_columns(pl.col("cycle") + len(WORN))]),
}


@pytest.fixture(scope="module")
def published(simulated):
    return simulated / "warehouse"


@pytest.fixture(scope="module")
def odd(shared, simulated):
    """Half of the fleet in shuffled rows and columns, among odd units. One of them wore out and was repaired."""

    def build(folder):
        half = FLEET.readings.filter(pl.col("unit").is_in(HALF.implode()))
        repair = saved(pl.DataFrame({"unit": ["repaired"], "cycle": len(WORN), "kind": "repair"}), folder / "e.csv")
        units = [rows.with_columns(unit=pl.lit(name)) for name, rows in ODDITIES.items()]
        fleet = pl.concat([half, *units], how="vertical_relaxed").sample(fraction=1, shuffle=True, seed=0)
        out = shutil.copytree(simulated / "warehouse", folder / "warehouse", symlinks=True)
        fleetlife("score", fleet=saved(fleet.select(fleet.columns[::-1]), folder / "f.csv"), events=repair, out=out)

    return shared("odd", build) / "warehouse"


def forecast_of(warehouse, unit):
    return table(warehouse, "rul_forecasts").row(by_predicate=pl.col("unit_id") == unit, named=True)


def test_every_unit_has_a_row_for_every_method_and_the_ensemble_is_published(published):
    by_method, forecasts = table(published, "rul_by_method"), table(published, "rul_forecasts")
    assert set(by_method.select("unit_id", "method").rows()) == {(u, m) for u in FLEET.truth["unit"] for m in METHODS}
    assert_same_rows(forecasts.select(by_method.columns), by_method.filter(method="ensemble"))
    assert dict(forecasts.select("unit_id", "age").rows()) == dict(FLEET.readings.group_by("unit").len().rows())


def test_a_reading_is_in_the_nearest_regime_that_reaches_it_by_the_settings_that_it_has(odd):
    settings = ODDITIES["wandering load"].select(pl.selectors.starts_with("setting")).to_numpy()
    means, scales = (stored(odd, "setting_scaling").select(f"^{name}_.*$").to_numpy() for name in ("mean", "scale"))
    regimes = stored(odd, "regime_centres")
    gaps = ((settings - means) / scales)[:, None] - np.array(regimes["centre"].to_list())
    distances = np.sqrt(np.nansum(gaps**2, axis=2))
    nearest = regimes[distances.argmin(axis=1)]
    expected = np.where(distances.min(axis=1) <= nearest["reach"].to_numpy(), nearest["regime"], 0)
    found = table(odd, "health_history").filter(unit_id="wandering load").sort("time")["regime"].fill_null(0)
    assert set(expected) == {0, *regimes["regime"]}
    np.testing.assert_array_equal(found, expected)


@pytest.mark.long
def test_counts_and_thresholds_are_those_of_numpy_on_the_published_health(warehouse, simulated):
    fleetlife("score", fleet=simulated / "history.csv", methods="markov", out=warehouse)
    wear = -table(warehouse, "health_history")["health_index"].to_numpy()
    cuts = stored(warehouse, "markov_thresholds")["cuts"].item()[0]
    np.testing.assert_allclose(cuts, np.quantile(wear, np.arange(1, 32) / 32), atol=1e-9)
    counts = stored(warehouse, "markov_counts").drop("candidate_id", "fold")
    assert_same_rows(counts, counted_in_numpy(warehouse), ["from_state", "to_state"])
    assert set(table(warehouse, "rul_by_method")["method"]) == {"markov", "ensemble"}


@pytest.mark.parametrize(
    ("name", "keys"),
    [("rul_by_method", ["method"]), ("failure_risk", ["horizon"]), ("similar_units", ["similarity_rank"])],
)
def test_a_forecast_depends_on_neither_the_order_of_rows_nor_the_other_units(published, odd, name, keys):
    found = table(odd, name).filter(pl.col("unit_id").str.starts_with("pump")).drop("status", strict=False)
    expected = table(published, name).filter(pl.col("unit_id").is_in(HALF.implode())).drop("status", strict=False)
    assert_same_rows(found, expected, ["unit_id", *keys])


def test_nothing_from_before_a_repair_is_used_after_it(published, odd):
    found = table(odd, "rul_by_method").filter(unit_id="repaired")
    expected = table(published, "rul_by_method").filter(unit_id=LONGEST["unit"][0])
    assert_same_rows(found.drop("unit_id", "status"), expected.drop("unit_id", "status"), ["method"])


def test_health_up_to_a_time_does_not_change_when_later_rows_arrive(published, odd):
    later = table(published, "health_history").filter(pl.col("time") <= 60, unit_id=LONGEST["unit"][0])
    earlier = table(odd, "health_history").filter(unit_id="cut short")
    assert_same_rows(earlier.drop("unit_id"), later.drop("unit_id"), ["time"], tolerance=1e-9)


@pytest.mark.parametrize(
    ("unit", "status"),
    [
        ("one row", "short_history"),
        ("ancient", "beyond_experience"),
        ("new regime", "unknown_regime"),
        ("mostly dead", "missing_readings"),
        ("silent", "missing_readings"),
        ("stuck at zero", "faulty_sensor: sensor_2"),
        ("last row wild", "implausible_readings"),
        ("late start", "late_start"),
    ],
)
def test_an_odd_unit_gets_a_finite_forecast_and_a_status_that_says_why_it_is_weaker(odd, unit, status):
    row = forecast_of(odd, unit)
    assert row["status"] == status
    assert 0 <= row["rul_p05"] < row["rul_p95"] < 1e4


def test_a_unit_with_one_row_is_given_about_a_whole_life(odd):
    assert 150 < forecast_of(odd, "one row")["rul_p50"] < 250


@pytest.mark.parametrize(
    "unit", ["two dead sensors", "stuck at zero", "old spikes", "last row wild", "absurd value", "late start", "silent"]
)
def test_faulty_sensors_do_not_hide_that_a_unit_is_worn(published, odd, unit):
    assert forecast_of(odd, unit)["rul_p50"] == pytest.approx(forecast_of(published, WORN_UNIT)["rul_p50"], abs=10)


def test_an_absurd_value_overflows_nothing(odd):
    assert table(odd, "sensor_alerts").filter(unit_id="absurd value")["z_score"].abs().max() > 1e28


@pytest.mark.parametrize("unit", ["absurd value", "old spikes"])
def test_a_spike_that_the_forecast_ignores_drives_nothing(published, odd, unit):
    found, clean = (
        table(*each).sort("driver_rank") for each in [(odd, "forecast_drivers"), (published, "forecast_drivers")]
    )
    found, clean = found.filter(unit_id=unit), clean.filter(unit_id=WORN_UNIT)
    assert found["signal"][0] in clean["signal"]
    assert found["share"].to_list() == pytest.approx(clean["share"].to_list(), abs=0.05)
    assert found["effect"].min() > 0


def test_a_fleet_whose_every_unit_has_failed_gets_no_forecast_and_scoring_learns_nothing_from_it(
    published, warehouse, tmp_path
):
    failed = simulate(15, seed=12, first_unit=201).readings.with_columns(failed=LAST.over("unit"))
    fleet = saved(failed, tmp_path / "fleet.csv")
    assert "Forecast 0 units" in fleetlife("score", fleet=fleet, failure_column="failed", out=warehouse).out
    assert table(warehouse, "fleet_lives")["outcome"].to_list() == ["failed"] * 15
    assert table(warehouse, "maintenance_actions").is_empty()
    assert table(warehouse, "model_versions").equals(table(published, "model_versions"))
    assert stored(warehouse, "markov_chain").equals(stored(published, "markov_chain"))
