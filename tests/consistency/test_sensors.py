"""A sensor is held against itself and the others."""

import polars as pl
import pytest

from fans import DAY, FAN, FROM_END, day, in_service, past_lives, where

FLEET, WORN, YOUNG = in_service(), FAN == "F19", FAN == "F06"
SHAKE, OIL = pl.col("shake"), pl.col("oil_c")


def emptied(found, signal):
    return found.readings.filter(pl.col(signal).is_null())["unit_id", "time"].rows()


def test_a_sound_fleet_has_no_finding(examined, learned):
    assert examined(in_service(200), learned).findings == []


@pytest.mark.parametrize(
    ("unit", "signal", "value"),
    [
        ("F19", "oil_c", OIL - 10),
        ("F06", "oil_c", OIL + 10),
        ("F06", "oil_c", OIL * 1.8 + 32),
        ("F19", "shake", SHAKE / 25.4),
        ("F19", "flow", pl.lit(0.0)),
    ],
    ids=["a probe that reads low", "one that reads high", "Fahrenheit", "inches", "a lost link"],
)
def test_a_sensor_that_steps_alone_is_named_and_set_aside_from_then_on(examined, learned, unit, signal, value):
    found = examined(FLEET.with_columns(where((unit == FAN) & (DAY >= 92), value, signal)), learned)
    expected = ("sensor_step", unit, signal, day(92), f"faulty_sensor: {signal}", f"--trust sensor_step={unit}")
    assert found.of("kind", "unit_id", "subject", "since", "status", "overruled_by") == [expected]
    assert emptied(found, signal) == [(unit, day(number)) for number in range(92, 101)]


def test_a_link_that_zeroes_every_signal_is_no_renewal(examined, learned):
    lost = FLEET.with_columns(where(WORN & (DAY >= 97), 0.0, name) for name in ("shake", "oil_c", "flow"))
    assert examined(lost, learned).of("kind", "subject") == [("sensor_step", x) for x in ("flow", "oil_c", "shake")]


def test_a_step_that_came_back_is_set_aside_and_weakens_no_status(examined, learned):
    found = examined(FLEET.with_columns(where(WORN & DAY.is_between(60, 69), OIL - 10, "oil_c")), learned)
    assert found.of("unit_id", "status") == [("F19", None)]
    assert emptied(found, "oil_c") == [("F19", day(number)) for number in range(60, 70)]


def test_a_fresh_step_toward_failure_stays_in_the_readings_since_it_may_be_the_machines(examined, learned):
    found = examined(FLEET.with_columns(where(YOUNG & (DAY >= 99), SHAKE + 4, "shake")), learned)
    assert found.of("unit_id", "status") == [("F06", "suspect_sensor: shake")]
    assert not emptied(found, "shake")


def test_a_step_that_goes_on_growing_stays_in_the_readings(examined, learned):
    found = examined(FLEET.with_columns(where(YOUNG & (DAY >= 88), SHAKE + 2 + 0.4 * (DAY - 88), "shake")), learned)
    assert found.of("unit_id", "status") == [("F06", "suspect_sensor: shake")]
    assert not emptied(found, "shake")


def test_a_step_like_those_before_past_failures_is_a_warning_and_no_fault(examined):
    history = past_lives().with_columns(where((FAN < "H06") & (FROM_END < 7), SHAKE + 4, "shake"))
    learned = examined(history, is_history=True)
    fleet = FLEET.with_columns(where(YOUNG & (FROM_END < 6), SHAKE + 4, "shake"))
    assert learned.findings == examined(fleet, learned.layout).findings == []


def test_signals_that_step_together_are_the_machines(examined, learned):
    changes = {"shake": 3, "oil_c": 9, "flow": -3.5}
    hit = FLEET.with_columns(where(YOUNG & (DAY >= 92), pl.col(name) + by, name) for name, by in changes.items())
    assert examined(hit, learned).findings == []


def test_a_sensor_that_was_always_off_is_a_doubt_unless_the_fleet_shares_it(examined, learned):
    found = examined(FLEET.with_columns(where(YOUNG, OIL * 1.8 + 32, "oil_c")), learned)
    assert found.of("kind", "unit_id", "status") == [("sensor_offset", "F06", "suspect_sensor: oil_c")]
    assert examined(FLEET.with_columns(OIL * 1.8 + 32), learned).findings == []


@pytest.mark.parametrize(
    ("options", "left"),
    [
        ({"trust": ("sensor_step=F19",)}, [("F06",)]),
        ({"trust": ("sensor_step",)}, []),
        ({"trust": ("all",)}, []),
        ({"keep": ("oil_c",)}, []),
    ],
)
def test_a_flag_overrules_a_finding(examined, learned, options, left):
    found = examined(FLEET.with_columns(where((WORN | YOUNG) & (DAY >= 92), OIL + 10, "oil_c")), learned, **options)
    assert found.of("unit_id") == left
    assert {(unit,) for unit, _ in emptied(found, "oil_c")} == set(left)


@pytest.mark.parametrize(("meter", "pace"), [("run_hours", 20), ("distance", 300)])
def test_a_meter_cannot_outrun_the_calendar(examined, meter, pace):
    sound = FLEET.with_columns(((DAY - DAY.min().over("fan")) * float(pace)).alias(meter))
    found = examined(sound.with_columns(where(WORN & (DAY >= 80), pl.col(meter) + 100 * pace, meter)), age_column=meter)
    assert found.of("kind", "unit_id", "subject", "since") == [("meter_jump", "F19", meter, day(80))]
    assert found.readings["age"].to_list() == pytest.approx(sound[meter].to_list())


def test_a_meter_that_catches_up_after_a_gap_is_sound(examined):
    metered = FLEET.with_columns(run_hours=(DAY - DAY.min().over("fan")) * 23.0).remove(WORN & DAY.is_between(60, 90))
    assert examined(metered, age_column="run_hours").findings == []


@pytest.mark.parametrize(("offset", "statuses"), [(1, []), (6, [("suspect_sensor: twin",)])])
def test_a_twin_sensor_is_suspect_only_if_it_is_off_by_much_of_its_own_range(examined, offset, statuses):
    twin = (OIL + pl.int_range(pl.len()).shuffle(1) % 11 / 100).alias("twin")
    layout = examined(past_lives().with_columns(twin), is_history=True).layout
    found = examined(FLEET.with_columns(twin + offset * YOUNG), layout)
    assert [(status and status.replace("oil_c", "twin"),) for (status,) in found.of("status")] == statuses
