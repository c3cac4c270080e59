"""The log of events is held against the readings."""

import polars as pl
import pytest

from fans import DAY, FAN, day, in_service, past_lives, plant
from fleetlife.errors import InputError
from fleetlife.intake import InputOptions
from fleetlife.intake.ids import respellings
from fleetlife.intake.side_tables.statuses import meaning_of

PLANT = plant()
READINGS, FAILURES = PLANT.readings, PLANT.failures


@pytest.fixture(scope="module")
def sound(examined):
    return examined(READINGS, failures=FAILURES)


def test_a_sound_log_has_no_finding(sound):
    assert sound.findings == []
    assert (len(sound.events), len(sound.readings)) == (len(FAILURES), len(READINGS))


def test_failures_that_were_booked_late_move_to_the_last_worn_reading(examined, sound):
    late = FAILURES.with_columns(pl.col("date") + pl.duration(days=2 + pl.int_range(pl.len()) % 9))
    found = examined(READINGS, failures=late)
    assert found.of("kind") == [("late_event",)] * len(FAILURES)
    assert found.events.equals(sound.events)


def test_a_renewal_that_nobody_logged_ends_a_life_but_is_no_failure(examined, sound):
    found, missed = examined(READINGS, failures=FAILURES[1:]), sound.events.row(0, named=True)
    assert found.of("kind", "unit_id", "since") == [("unlogged_renewal", "P00", missed["time"])]
    assert found.events.to_dicts() == [missed | {"kind": "replacement"}, *sound.events[1:].to_dicts()]


def test_without_dates_or_a_log_a_record_stays_one_life_and_is_doubted(examined):
    def in_cycles(rows):
        return rows.with_columns(cycle=pl.int_range(pl.len()).over("fan")).drop("date")

    layout = examined(in_cycles(past_lives()), is_history=True).layout
    found = examined(in_cycles(READINGS.filter(FAN == "P00", DAY < 100)), layout)
    assert found.of("kind", "status") == [("unlogged_renewal", "suspect_renewal")]
    assert found.events.is_empty()


def test_one_new_looking_reading_is_only_a_doubt(examined, learned):
    fleet, is_last = in_service(), DAY == 100
    new = fleet.filter(FAN == "F00").head(1).with_columns(fan=pl.lit("F19"), date=fleet["date"].max())
    found = examined(pl.concat([fleet.remove(is_last, FAN == "F19"), new]), learned)
    assert found.of("kind", "unit_id", "status") == [("unlogged_renewal", "F19", "suspect_renewal")]
    assert found.events.is_empty()


LOGGED = FAILURES.filter(DAY >= 200)
LOG_START = day(LOGGED.select(DAY.min()).item())


@pytest.mark.parametrize("case", ["blind sensors", "many renewals are no failures"])
def test_nothing_before_a_late_log_counts_as_survival(examined, case):
    if case == "blind sensors":
        found = examined(READINGS.select("fan", "date", noise=pl.col("shake").shuffle(1)), failures=LOGGED)
    else:
        is_planned = (FAN < "P04") & (DAY.min() < DAY)
        found = examined(READINGS, failures=LOGGED.remove(is_planned), replacements=LOGGED.filter(is_planned))
    assert [each.since for each in found.findings if each.kind == "short_log"] == [LOG_START]
    assert found.readings["time"].min() == LOG_START


def test_readings_that_show_every_logged_failure_stand_in_for_the_missing_log(examined, sound):
    found = examined(READINGS, failures=LOGGED)
    assert {each.kind for each in found.findings} == {"short_log"}
    assert found.events.equals(sound.events) and found.readings.equals(sound.readings)


def test_a_unit_whose_readings_may_hide_a_renewal_comes_under_watch_with_the_log(examined):
    found = examined(READINGS.remove(FAN == "P03", DAY.is_between(25, 100)), failures=LOGGED)
    firsts = found.readings.group_by("unit_id").agg(pl.col("time").min()).filter(pl.col("time") > day(0))
    assert firsts.rows() == [("P03", LOG_START)]


def test_a_flag_states_when_the_log_begins(examined):
    found = examined(READINGS, failures=FAILURES.filter(DAY >= 200), log_start="2024-07-19")
    assert found.readings["time"].min() == day(200)
    assert len(examined(READINGS, failures=FAILURES, log_start="2023-01-01").readings) == len(READINGS)


def test_a_cut_lifes_start_is_known_from_the_renewal_that_the_readings_show(examined, sound):
    found = examined(READINGS, failures=FAILURES.filter(DAY >= 200), log_start="2024-07-19")

    def births(events):
        return events.filter(pl.col("time") < day(200)).group_by("unit_id").agg(pl.col("time").max()).sort("unit_id")

    assert births(found.events).equals(births(sound.events))


def test_a_new_fleets_silence_is_no_late_log(examined):
    blind = READINGS.select("fan", "date", noise=pl.col("shake").shuffle(1))
    assert examined(blind, failures=FAILURES).findings == []


def test_ids_that_differ_only_in_writing_are_one_unit(examined, sound):
    padded = pl.when(FAN < "P06").then(" p " + FAN.str.tail(2).str.zfill(9)).otherwise(FAN).alias("fan")
    found = examined(READINGS, failures=FAILURES.with_columns(padded))
    assert found.of("kind", "unit_id") == [("respelled_id", f"P0{number}") for number in range(6)]
    assert found.events.equals(sound.events)


@pytest.mark.parametrize(
    ("written", "units", "meant"),
    [
        ("000000000000004101", ["4101"], "4101"),
        ("4101.0", ["4101"], "4101"),
        ("7", ["007"], "007"),
        ("p - 07", ["P-7"], "P-7"),
        ("007", ["7", "007"], None),
        ("07", ["7", "007"], None),
        ("70", ["7"], None),
        ("1.05", ["1.5"], None),
        ("1.10", ["1.1"], None),
    ],
)
def test_an_id_is_respelled_only_where_one_unit_can_be_meant(written, units, meant):
    assert respellings(pl.Series([written]), pl.Series(units)).get(written) == meant


def test_events_of_no_unit_are_counted_and_named_with_their_near_matches(examined):
    strangers = FAILURES.head(3).with_columns(fan=pl.Series(["P-03", "P-03", "boiler"]))
    [finding] = examined(READINGS, failures=pl.concat([FAILURES, strangers])).findings
    told = "The log has 3 events of units that the fleet lacks: 'P-03', 'boiler'. 'P-03' is like 'P03'."
    assert finding.evidence == told


def orders(*statuses):
    """The failures as completed orders, and an order of each status in the middle of a fan's first life."""
    others = READINGS.filter(DAY == 30).head(len(statuses)).select("fan", "date", status=pl.Series(statuses))
    return pl.concat([FAILURES.with_columns(status=pl.lit("COMP")), others]).with_columns(kind=pl.lit("failure"))


def test_orders_that_were_not_carried_out_end_no_life(examined, sound):
    found = examined(READINGS, events=orders("CAN", "WAPPR"))
    flags = [("P00", "--event-statuses CAN=done"), ("P01", "--event-statuses WAPPR=done")]
    assert found.of("unit_id", "overruled_by") == flags
    assert found.events.equals(sound.events)


def test_an_unknown_status_is_named_and_a_flag_says_what_it_means(examined, sound):
    found = examined(READINGS, events=orders("storniert"))
    assert found.of("unit_id", "overruled_by") == [(None, "--event-statuses storniert=void")]
    assert len(found.events) == len(sound.events) + 1
    assert examined(READINGS, events=orders("storniert"), event_statuses=("storniert=void",)).events.equals(
        sound.events
    )


@pytest.mark.parametrize(
    ("status", "meaning"),
    [("REL CNF", "done"), ("REL PRC", "void"), ("TECO DLFL", "void"), ("Not done", "void"), ("running", None)],
)
def test_the_strongest_word_of_a_status_decides(status, meaning):
    assert meaning_of(status, {}) == meaning


def test_only_a_kind_of_finding_can_be_trusted():
    with pytest.raises(InputError, match=r"'sensor' is no kind of finding.*sensor_step"):
        InputOptions(trust=("sensor",))
