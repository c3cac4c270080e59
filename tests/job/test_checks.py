"""Each invariant is broken in turn. The run must exit 3, name the check and leave the last good tables alone."""

import json
from dataclasses import replace

import duckdb
import polars as pl
import pytest

from fleetlife.checks import gate
from fleetlife.checks.suites import load_suites, run_suites
from fleetlife.config import Config
from fleetlife.engine.build import Build
from fleetlife.job import nightly
from fleetlife.job.publishing import open_run
from fleetlife.warehouse.run import Run
from jobs import FLEET, fingerprint, fleetlife, saved, table

SMALL = FLEET.readings.filter(pl.col("unit") <= "pump-0103")
# Intake lets none of these through, so they are put in behind it.
BROKEN_READINGS = {
    "keys_present": "from readings union all (select * replace (null as unit_id) from readings limit 1)",
    "keys_unique": "from readings union all (from readings limit 1)",
    "values_finite": "select * replace (if(time = 3, 'inf'::double, signal_1) as signal_1) from readings",
}
BROKEN_FORECASTS = {
    "one_forecast_for_each_unit": "delete from rul_forecasts where unit_id = 'pump-0102'",
    "quantiles_ordered": "update rul_forecasts set rul_p05 = rul_p95 + 1 where unit_id = 'pump-0102'",
    "quantiles_non_negative": "update rul_by_method set rul_p05 = -1 where method = 'survival'",
    "risk_rises_with_horizon": "update failure_risk set failure_probability = 1 - failure_probability",
    "time_increasing": "update component_stretches set goes_back = true where reading_number = 2",
    "readings_accounted_for": "delete from component_stretches where reading_number = 2",
}
BROKEN_MATRICES = {
    "entries_between_0_and_1": [(0, 0, -0.5), (0, -1, 1.5)],
    "rows_sum_to_1": [(0, 0, 0.5), (0, -1, 0.4)],
    "failure_reachable": [(0, 0, 1.0), (1, -1, 1.0)],
    "no_periodic_class": [(0, 1, 1.0), (1, 0, 0.5), (1, -1, 0.5)],
}


@pytest.fixture
def refused(warehouse, tmp_path):
    def score(check, fleet=SMALL, exits=3, **options):
        before = fingerprint(warehouse)
        path = saved(fleet, tmp_path / "fleet.csv")
        printed = fleetlife("score", fleet=path, methods="survival", out=warehouse, exits=exits, quiet=True, **options)
        assert check in printed.err
        assert fingerprint(warehouse) == before
        return printed.err

    return score


def suite(folder, table_name, **expectation):
    folder.mkdir()
    content = {"name": "ours", "meta": {"table": table_name}, "expectations": [expectation]}
    (folder / "ours.json").write_text(json.dumps(content))
    return folder


# The latest readings are grouped by their time, which must not hide a repeat.
LAST_IS_REPEATED = ("keys_unique", "from readings union all (from readings order by time desc limit 1)")


@pytest.mark.parametrize(
    ("check", "broken"), [*BROKEN_READINGS.items(), LAST_IS_REPEATED], ids=[*BROKEN_READINGS, "last_is_repeated"]
)
def test_broken_readings_are_not_published(check, broken, refused, monkeypatch):
    def take_and_break(*arguments, take=nightly.take):
        taken = take(*arguments)
        with duckdb.connect() as connection:
            connection.read_parquet(str(taken.file)).create("readings")
            connection.sql(broken).write_parquet(str(taken.file.with_suffix(".broken")))
        return replace(taken, file=taken.file.with_suffix(".broken"))

    monkeypatch.setattr(nightly, "take", take_and_break)
    refused(check)


def test_readings_that_are_mostly_missing_are_not_published(refused):
    sparse = SMALL.with_columns(pl.when(pl.col("cycle") % 3 == 0).then(pl.selectors.starts_with("sensor")))
    assert "--max-missing-share" in refused("share_missing", sparse)


@pytest.mark.parametrize("check", BROKEN_FORECASTS)
def test_broken_forecasts_are_not_published(check, refused, monkeypatch):
    guard = "check_order" if check in ("time_increasing", "readings_accounted_for") else "check_forecasts"

    def break_and_export(self, table, *arguments, export=Build.export, **options):
        if table == guard:
            self.connection.execute(BROKEN_FORECASTS[check])
        export(self, table, *arguments, **options)

    monkeypatch.setattr(Build, "export", break_and_export)
    refused(check)


@pytest.mark.parametrize("check", BROKEN_MATRICES)
def test_a_broken_matrix_is_not_published(check, refused, monkeypatch):
    def start_and_break(self, *arguments, start=Run.__init__):
        start(self, *arguments)
        entries = [*BROKEN_MATRICES[check], (-1, -1, 1.0)]
        self.put("markov_transitions", pl.DataFrame(entries, ["from_state", "to_state", "probability"], orient="row"))

    monkeypatch.setattr(Run, "__init__", start_and_break)
    message = refused(check)
    assert not any(other in message for other in BROKEN_MATRICES.keys() - {check})


def test_every_built_in_check_is_broken_above_and_passes_on_a_sound_run(simulated):
    results = table(simulated / "warehouse", "check_results")
    assert results["success"].all()
    broken = {*BROKEN_READINGS, *BROKEN_FORECASTS, *BROKEN_MATRICES, "share_missing"}
    assert set(results["check_name"]) == broken


def test_a_users_suite_gates_publication(refused, tmp_path):
    kwargs = {"column": "rul_p50", "max_value": 1}
    folder = suite(tmp_path / "suites", "rul_forecasts", type="expect_column_values_to_be_between", kwargs=kwargs)
    refused("expect_column_values_to_be_between(rul_p50)", expectations=folder)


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


def test_a_check_that_crashes_is_told_apart_from_one_that_fails(refused, tmp_path):
    folder = suite(
        tmp_path / "suites", "rul_forecasts", type="expect_column_values_to_not_be_null", kwargs={"column": "x"}
    )
    refused("could not run", expectations=folder, exits=2)


def test_a_suite_for_no_known_table_is_refused(refused, tmp_path):
    refused("meta.table", expectations=suite(tmp_path / "suites", "nowhere"), exits=2)


def test_a_built_in_suite_may_be_extended_with_expectations_of_several_columns():
    [built_in] = (each for each in load_suites(Config()) if each.table == "check_order")
    added = [
        {"type": "expect_column_pair_values_to_be_equal", "kwargs": {"column_A": "own", "column_B": "lost_readings"}},
        {"type": "expect_compound_columns_to_be_unique", "kwargs": {"column_list": ["unit_id", "own"]}},
    ]
    rows = pl.DataFrame({"unit_id": ["a", "b"], "lost_readings": 0, "own": 0})
    records = run_suites([replace(built_in, expectations=[each]) for each in added], lambda _: rows, Config())
    assert [record["success"] for record in records] == [True, True]
