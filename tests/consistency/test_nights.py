"""What the findings do to the nights of one fleet."""

import json
import shutil

import polars as pl
import pytest

from fans import DAY, FAN, in_service, past_lives, plant, where
from jobs import assert_same_rows, fingerprint, fleetlife, saved, table
from nights import Nights

FLEET = in_service()
RENAMED = FLEET.with_columns(where((FAN == "F18") & (DAY > 95), pl.lit("north"), "fan"))
# The most worn fan gets a probe that reads low, and another a lost link.
STEPS = (
    where((FAN == "F19") & (DAY >= 94), pl.col("oil_c") - 10, "oil_c"),
    where((FAN == "F12") & (DAY >= 97), 0.0, "shake"),
)
SPOILED = RENAMED.with_columns(STEPS).filter(FAN > "F04")


@pytest.fixture
def nights(shared):
    def build(folder):
        nights = Nights(folder)
        nights.play("first", "run", history=past_lives(), fleet=FLEET.filter(DAY <= 95), methods="markov")
        nights.play("whole", "score", after="first", fleet=FLEET)
        nights.play("window", "score", after="first", fleet=FLEET.filter(DAY >= 92))
        nights.play("spoiled", "score", after="first", fleet=SPOILED)

    return Nights(shared("consistent-nights", build))


def forecasts(warehouse, column):
    return dict(table(warehouse, "rul_forecasts")["unit_id", column].rows())


def inspected(warehouse, rows, folder, **options):
    printed = fleetlife("inspect", fleet=saved(rows, folder / "fleet.csv"), out=warehouse, json=True, **options)
    return json.loads(printed.out)["findings"]


def test_a_sound_night_has_no_finding(nights):
    assert table(nights / "whole", "data_findings").is_empty()
    assert set(forecasts(nights / "whole", "status").values()) <= {"ok", "no_better_than_age"}


def test_an_export_of_the_last_days_is_joined_to_the_stored_past(nights):
    assert_same_rows(table(nights / "window", "rul_forecasts"), table(nights / "whole", "rul_forecasts"))
    assert table(nights / "window", "data_findings")["finding"].to_list() == ["short_export"]
    assert "The stored readings before them are kept" in nights.log("window")


def test_an_export_that_ends_before_last_nights_is_not_published_unless_it_is_meant(nights, tmp_path):
    out, earlier = shutil.copytree(nights / "whole", tmp_path / "out", symlinks=True), FLEET.filter(DAY <= 92)
    refused = fleetlife("score", fleet=saved(earlier, tmp_path / "earlier.csv"), out=out, exits=3)
    assert "mostly at 2024-04-02 and not 2024-04-10" in refused.err and "--trust earlier_export" in refused.err
    assert inspected(out, earlier, tmp_path, trust="earlier_export") == []
    assert inspected(out, FLEET, tmp_path, as_of="2024-04-02") == []
    assert inspected(out, earlier.with_columns(FAN + " other"), tmp_path) == []
    assert fingerprint(out) == fingerprint(nights / "whole")


def test_faulty_sensors_are_named_and_move_no_forecast_far(nights):
    found, sound = (forecasts(nights / name, "rul_p50") for name in ("spoiled", "whole"))
    assert (found["F19"], found["F12"]) == pytest.approx((sound["F19"], sound["F12"]), rel=0.2)
    statuses = forecasts(nights / "spoiled", "status").items() - forecasts(nights / "whole", "status").items()
    assert dict(statuses) == {"F19": "faulty_sensor: oil_c", "F12": "faulty_sensor: shake", "north": "maybe_renamed"}
    assert not table(nights / "spoiled", "drift_checks")["is_drifted"].any()


def test_the_table_the_log_and_the_report_have_the_findings_that_inspect_shows_beforehand(nights, tmp_path):
    found = table(nights / "spoiled", "data_findings")
    assert set(found["finding"]) == {"cut_record", "renamed_unit", "sensor_step", "vanished_units"}
    shown = inspected(nights / "first", SPOILED, tmp_path)
    assert [each["evidence"] for each in shown] == found.sort("finding_number")["evidence"].to_list()
    assert "sensor_step on F12 (shake), F19 (oil_c)" in nights.log("spoiled")
    assert "A sound one never reads zero" in (nights / "spoiled" / "current" / "report.html").read_text()


def test_a_stored_unit_follows_its_id_into_another_spelling(nights, tmp_path):
    tonight = FLEET.filter(DAY > 95).with_columns(FAN.replace("F07", "f 7"))
    [finding] = inspected(nights / "first", tonight, tmp_path, append=True)
    assert (finding["finding"], finding["unit_id"]) == ("respelled_id", "f 7")


@pytest.mark.long
def test_appended_nights_with_steps_and_a_table_of_renames_equal_the_snapshot(nights, tmp_path):
    own, renames, rows = Nights(tmp_path), pl.DataFrame({"old": ["F18"], "new": ["north"]}), RENAMED.with_columns(STEPS)
    own.play("before", "score", after=nights / "first", fleet=rows.filter(DAY.is_between(94, 95)), append=True)
    own.play(
        "renamed", "score", after="before", fleet=rows.filter(DAY.is_between(96, 98)), append=True, renames=renames
    )
    own.play("appended", "score", after="renamed", fleet=rows.filter(DAY > 98), append=True)
    for column in ("rul_p50", "status"):
        found, spoiled, sound = (
            forecasts(each, column) for each in (own / "appended", nights / "spoiled", nights / "whole")
        )
        expected = sound | {"F12": spoiled["F12"], "F19": spoiled["F19"], "north": sound["F18"]}
        del expected["F18"]
        assert found == (expected if column == "status" else pytest.approx(expected, rel=1e-4))


@pytest.mark.long
def test_a_log_that_begins_late_and_is_booked_late_gives_forecasts_near_the_sound_ones(tmp_path):
    own, given = Nights(tmp_path), plant()
    late = given.failures.filter(DAY >= 180).with_columns(pl.col("date") + pl.duration(days=5))
    own.play("sound", "run", fleet=given.readings, failures=given.failures, methods="markov")
    own.play("late", "run", fleet=given.readings, failures=late, methods="markov")
    assert forecasts(own / "late", "age") == forecasts(own / "sound", "age")
    assert forecasts(own / "late", "rul_p50") == pytest.approx(forecasts(own / "sound", "rul_p50"), rel=0.15, abs=2)
