from datetime import date

import duckdb
import polars as pl
import pytest
from benchmarks import simulators

from fleetlife.job.rolling import known_at
from fleetlife.warehouse.records import EVENTS, Records
from jobs import fleetlife, saved, table


def test_nothing_of_a_later_date_is_known_not_even_a_flag_on_every_row():
    readings = """
        select unit_id, time::double as time, case unit_id when 'late' then time = 4 else true end as failed
        from unnest(['late', 'foretold', 'gone']) as units(unit_id), range(5) as times(time)
        where unit_id != 'gone' or time <= 2
    """
    events = pl.DataFrame([("late", 2.0, "repair"), ("late", 2.5, "failure")], EVENTS, orient="row")
    past = known_at(Records(readings, events), 2.0)
    found = duckdb.sql(f"select unit_id, max(time), bool_or(failed) from ({past.readings}) group by 1").fetchall()
    assert sorted(found) == [("foretold", 2, False), ("gone", 2, True), ("late", 2, False)]
    assert past.events["kind"].to_list() == ["repair"]


def test_evaluate_rolls_through_past_dates_of_a_censored_fleet(tmp_path):
    drives, out = simulators.drives(400, days=60, failing=0.25).history, tmp_path / "warehouse"
    columns = {"unit_column": "unit", "time_column": "time", "age_column": "age", "failure_column": "failed"}
    history = saved(drives, tmp_path / "drives.parquet")
    printed = fleetlife("evaluate", history=history, out=out, methods="survival", risk_horizons=7, **columns).out

    rolled, failed_on = table(out, "rolling_backtest"), drives.filter(failed=1)["time"]
    assert len(rolled) == 3
    for row in rolled.to_dicts():
        days_ahead = (failed_on - row["as_of"].date()).dt.total_days()
        assert row["as_of"].date() <= date(2025, 2, 22)
        assert row["failures_known"] == (days_ahead <= 0).sum() == 400 - row["units"]
        assert row["seen_failures"] == pytest.approx(days_ahead.is_between(1, 7).sum())
    # The true rate, as the thirty or so failures of three weeks are too few to judge by.
    weekly = 1 - 0.75 ** (7 / 60)
    assert rolled["expected_failures"].sum() == pytest.approx(weekly * rolled["units"].sum(), rel=0.3)

    risks = table(out, "risk_metrics").filter(method="survival")
    assert risks["basis", "horizon"].rows() == [("backtest", 7), ("rolling", 7)]
    assert risks["seen_share"].to_list() == pytest.approx([weekly] * 2, rel=0.35)
    assert table(out, "evaluation_metrics")["raw_mae"].is_null().all()
    assert "As of past dates" in printed and "Too many lives outlast the record" in printed
