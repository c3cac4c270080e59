"""Each invariant is broken in turn, and its check must say so. A run that fails one exits 3 and publishes nothing."""

import json
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from fleetlife.bridge.markov import describe_matrix
from fleetlife.checks import gate
from fleetlife.checks.suites import load_suites, run_suites
from fleetlife.config import Config
from fleetlife.engine.build import Build
from fleetlife.errors import CheckFailedError, FleetlifeError, InputError
from fleetlife.job.publishing import open_run
from jobs import FLEET, fingerprint, fleetlife, saved, table
from small_graph import Graph, failed_unit, unit

SMALL = FLEET.readings.filter(pl.col("unit") <= "pump-0103")
SPARSE = SMALL.with_columns(pl.when(pl.col("cycle") % 3 == 0).then(pl.selectors.starts_with("sensor")))

# Intake lets none of these through but the last. Each changes the columns of a unit with four sound readings.
BROKEN_READINGS = [
    ("keys_present", {"name": None}),
    ("keys_present", {"times": [1, 2, None, 4]}),
    ("values_finite", {"signal_2": [1, 2, np.inf, 4]}),
    ("values_finite", {"setting_1": [1, 2, -np.inf, 4]}),
    ("values_finite", {"age": [1, 2, np.inf, 4]}),
    ("share_missing", {"signal_1": [None] * 4, "signal_2": [1, 2, 3, None]}),
]
# The latest readings are grouped by their time, which must not hide a repeat.
BROKEN_ORDER = {
    "an old reading twice": ("keys_unique", [1, 2, *range(2, 30)], None),
    "the last reading twice": ("keys_unique", [*range(1, 30), 29], None),
    "age goes back": ("time_increasing", range(1, 5), [1, 3, 2, 4]),
}
FORECAST = {"unit_id": "a", "rul_p05": 0.0, "rul_p50": 2.0, "rul_p95": 2.0, "rul_mean": 2.0, "rul_restricted_mean": 1.0}
SOUND_FORECASTS = {
    "lives": {"unit_id": ["a", "b", "c"], "part": "seal", "is_history": [False, False, True]}
    | {"outcome": ["running", "failed", "running"]},
    "rul_forecasts": [FORECAST],
    "rul_by_method": [FORECAST],
    "part_forecasts": [FORECAST | {"first_to_fail": 1.0}],
    "failure_risk": {"unit_id": "a", "horizon": [3, 1, 2], "failure_probability": [1.0, 0.0, 0.0]},
}
BROKEN_FORECASTS = [
    ("one_forecast_for_each_unit", "rul_forecasts", [FORECAST, FORECAST]),
    ("one_forecast_for_each_unit", "rul_forecasts", pl.DataFrame([FORECAST]).clear()),
    ("one_forecast_for_each_unit", "rul_forecasts", [FORECAST | {"rul_mean": np.inf}]),
    ("one_forecast_for_each_unit", "part_forecasts", [FORECAST | {"first_to_fail": np.nan}]),
    ("quantiles_ordered", "rul_forecasts", [FORECAST | {"rul_p05": 3.0}]),
    ("quantiles_ordered", "part_forecasts", [FORECAST | {"rul_p95": 1.0, "first_to_fail": 1.0}]),
    ("quantiles_non_negative", "rul_by_method", [FORECAST | {"rul_p05": -0.1}]),
    ("risk_rises_with_horizon", "failure_risk", {"unit_id": "a", "horizon": [1, 2], "failure_probability": [0.5, 0.4]}),
    ("risk_rises_with_horizon", "failure_risk", [{"unit_id": "a", "horizon": 1, "failure_probability": 1.1}]),
    ("risk_rises_with_horizon", "failure_risk", [{"unit_id": "b", "horizon": 1, "failure_probability": 0.1}]),
]
BROKEN_MATRICES = {
    "entries_between_0_and_1": [(0, 0, -0.5), (0, -1, 1.5)],
    "rows_sum_to_1": [(0, 0, 0.5), (0, -1, 0.4)],
    "failure_reachable": [(0, 0, 1.0), (1, -1, 1.0)],
    "no_periodic_class": [(0, 1, 1.0), (1, 0, 0.5), (1, -1, 0.5)],
}


def named_in(message):
    return set(re.findall(r"^  (\S+) \(\w+\): ", message, re.MULTILINE))


def failed_checks(name, rows):
    """The built-in checks that fail on these rows of the summary `name`."""
    assert len(rows) > 0
    try:
        run_suites([suite for suite in load_suites(Config()) if suite.table == name], lambda _: rows, Config())
    except CheckFailedError as error:
        return named_in(str(error))
    return set()


def suite(folder, table_name, **expectation):
    folder.mkdir()
    content = {"name": "ours", "meta": {"table": table_name}, "expectations": [expectation]}
    (folder / "ours.json").write_text(json.dumps(content))
    return folder


def matrix(entries):
    return pl.DataFrame([*entries, (-1, -1, 1.0)], ["from_state", "to_state", "probability"], orient="row")


@pytest.mark.parametrize(("check", "changes"), [*BROKEN_READINGS, (None, {"signal_1": [None] * 4})], ids=str)
def test_broken_readings_fail_their_check(check, changes):
    columns = {"name": "a", "times": range(1, 5), "signal_1": 1.0, "signal_2": 1.0} | changes
    assert failed_checks("check_readings", Graph(fleet=unit(**columns))["check_readings"]) == {check} - {None}


@pytest.mark.parametrize(("has_rests", "missing_share"), [(False, 0.625), (True, 0.25)])
def test_a_machine_at_rest_has_no_readings_to_miss(has_rests, missing_share):
    readings = unit("a", range(4), signal_1=[1, 1, None, None], signal_2=[1, None, None, None])
    assert Graph(fleet=readings, has_rests=has_rests)["check_readings"]["missing_share"].item() == missing_share


@pytest.mark.parametrize("is_thinned", [False, True])
def test_readings_out_of_order_fail_their_check(is_thinned):
    history = failed_unit("past", range(1, 41), age=range(1, 41), signal_1=np.arange(40) / 7)
    # Only the chart of a small fleet has the old readings singly.
    cases = {name: case for name, case in BROKEN_ORDER.items() if not (is_thinned and name == "an old reading twice")}
    fleet = [unit(name, times, age=ages or times, signal_1=1.0) for name, (_, times, ages) in cases.items()]
    summary = Graph(history, [*fleet, history.head(30)], thins_health_history=is_thinned)["check_order"]
    assert failed_checks("check_order", summary.filter(unit_id="past")) == set()
    for name, (check, *_) in cases.items():
        assert failed_checks("check_order", summary.filter(unit_id=name)) == {check}


@pytest.mark.parametrize("counts", [[1, 1], [2, 2]])
def test_readings_that_the_graph_lost_or_repeated_fail_their_check(counts):
    given = {
        "tracks": [{"track_id": 1, "unit_id": "a", "fold": 0, "is_history": False, "reading_count": 3}],
        "component_stretches": {"track_id": 1, "reading_count": counts, "repeats_time": False, "goes_back": False},
    }
    assert failed_checks("check_order", Graph(given=given)["check_order"]) == {"readings_accounted_for"}


@pytest.mark.parametrize(("check", "name", "rows"), [*BROKEN_FORECASTS, (None, "rul_forecasts", [FORECAST])])
def test_broken_forecasts_fail_their_check(check, name, rows):
    summary = Graph(given=SOUND_FORECASTS | {name: rows})["check_forecasts"]
    assert failed_checks("check_forecasts", summary) == {check} - {None}


@pytest.mark.parametrize("check", BROKEN_MATRICES)
def test_a_broken_matrix_fails_its_check(check):
    assert failed_checks("check_matrix", describe_matrix(matrix(BROKEN_MATRICES[check]))) == {check}


def test_every_built_in_check_is_broken_above_and_passes_on_a_sound_run(simulated):
    results = table(simulated / "warehouse", "check_results")
    assert results["success"].all()
    broken = {case[0] for case in [*BROKEN_READINGS, *BROKEN_ORDER.values(), *BROKEN_FORECASTS]}
    assert set(results["check_name"]) == {*broken, *BROKEN_MATRICES, "readings_accounted_for"}
    assert set(results.filter(stage="fit")["suite"]) == {"readings", "order", "matrix"}


def test_a_run_that_fails_a_check_of_each_suite_names_them_all_and_publishes_nothing(warehouse, tmp_path, monkeypatch):
    breaks = {
        "check_order": "delete from component_stretches where reading_number = 2",
        "check_forecasts": "update rul_by_method set rul_p05 = -1 where method = 'survival'",
    }

    def break_and_export(self, name, *arguments, export=Build.export, **options):
        if name in breaks:
            self.connection.cursor().execute(breaks[name])
        export(self, name, *arguments, **options)

    monkeypatch.setattr(Build, "export", break_and_export)
    saved(matrix(BROKEN_MATRICES["rows_sum_to_1"]), warehouse / "current" / "markov_transitions.parquet")
    kwargs = {"column": "rul_p50", "max_value": 1}
    ours = suite(tmp_path / "suites", "rul_forecasts", type="expect_column_values_to_be_between", kwargs=kwargs)

    before, fleet = fingerprint(warehouse), saved(SPARSE, tmp_path / "fleet.csv")
    told = fleetlife("score", fleet=fleet, methods="survival", expectations=ours, out=warehouse, exits=3).err
    assert named_in(told) == {
        "share_missing",
        "readings_accounted_for",
        "quantiles_non_negative",
        "rows_sum_to_1",
        "expect_column_values_to_be_between(rul_p50)",
    }
    assert "--max-missing-share" in told and "3 of 3 rows fail, such as unit_id 'pump-010" in told
    assert fingerprint(warehouse) == before


@pytest.mark.parametrize(("share", "exits", "message"), [(0.5, 3, "share_missing"), (0.8, 1, "a model broke")])
def test_a_build_that_breaks_is_blamed_on_the_readings_if_they_fail_a_check(
    share, exits, message, warehouse, tmp_path, monkeypatch
):
    def check_and_break(self, *_, run=Build.run):
        run(self, ["--select", "stg_readings", "check_readings"])
        raise FleetlifeError("a model broke")

    monkeypatch.setattr(Build, "run", check_and_break)
    fleet = saved(SPARSE, tmp_path / "fleet.csv")
    assert message in fleetlife("score", fleet=fleet, max_missing_share=share, out=warehouse, exits=exits).err


def test_a_warning_is_noted_and_stops_nothing_and_a_suites_parameters_apply(tmp_path):
    check = {"type": "expect_table_row_count_to_be_between", "kwargs": {"min_value": {"$PARAMETER": "fewest"}}}
    path = suite(tmp_path / "suites", "units", severity="warning", **check) / "ours.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"suite_parameters": {"fewest": 3}}))
    with open_run(Config(out=tmp_path / "w", expectations=path, quiet=True), "test") as run:
        gate.check(run, "fit", {}, renewed=["units"])
    assert table(tmp_path / "w", "check_results").filter(suite="ours").select("success", "severity").rows() == [
        (False, "warning")
    ]
    assert "severity warning failed" in run.manifest["notes"][0]


def test_a_check_that_crashes_is_told_apart_from_one_that_fails(tmp_path):
    folder = suite(tmp_path / "suites", "units", type="expect_column_values_to_not_be_null", kwargs={"column": "x"})
    config = Config(expectations=folder)
    with pytest.raises(InputError, match="could not run"):
        run_suites(load_suites(config)[-1:], lambda _: pl.DataFrame({"unit_id": ["a"]}), config)


def test_a_suite_for_no_known_table_is_refused(tmp_path):
    folder = suite(tmp_path / "suites", "nowhere")
    assert "meta.table" in fleetlife("score", fleet="unread.csv", expectations=folder, out=tmp_path / "w", exits=2).err


def test_a_built_in_suite_may_be_extended_with_expectations_of_several_columns():
    [built_in] = (each for each in load_suites(Config()) if each.table == "check_order")
    added = [
        {"type": "expect_column_pair_values_to_be_equal", "kwargs": {"column_A": "own", "column_B": "lost_readings"}},
        {"type": "expect_compound_columns_to_be_unique", "kwargs": {"column_list": ["unit_id", "own"]}},
    ]
    rows = pl.DataFrame({"unit_id": ["a", "b"], "lost_readings": 0, "own": 0})
    records = run_suites([replace(built_in, expectations=[each]) for each in added], lambda _: rows, Config())
    assert [record["success"] for record in records] == [True, True]


PUT_OFF = """
import pathlib, sys
import polars as pl
import fleetlife.checks.library
from fleetlife.checks.suites import load_suites, run_suites
from fleetlife.config import Config

assert "great_expectations" in sys.modules and "scipy.stats.distributions" not in sys.modules
config = Config(expectations=pathlib.Path(sys.argv[1]))
[record] = run_suites(load_suites(config)[-1:], lambda _: pl.DataFrame({"kind": ["a", "b"]}), config)
assert record["success"] and "scipy.stats.distributions" in sys.modules
"""


def test_the_statistics_that_the_checks_put_off_are_loaded_for_a_suite_that_needs_them(tmp_path):
    even = {"column": "kind", "partition_object": {"values": ["a", "b"], "weights": [0.5, 0.5]}, "threshold": 0.1}
    folder = suite(tmp_path / "suites", "units", type="expect_column_kl_divergence_to_be_less_than", kwargs=even)
    subprocess.run([sys.executable, "-c", PUT_OFF, folder], check=True)
