"""A unit's evidence: its traces are its own readings, and its page holds them against other units' levels."""

import duckdb
import polars as pl
import pytest

from fleetlife.job.levels import levels_query
from jobs import FLEET, HISTORY, table
from report.pages import by_urgency, cells, open_unit

UNIT, CYCLE = FLEET.readings.columns[:2]


def long(readings):
    values = readings.unpivot(pl.selectors.starts_with("sensor_"), index=[UNIT, CYCLE], variable_name="signal")
    return values.select(
        pl.col(UNIT).cast(str).alias("unit_id"), "signal", time=pl.col(CYCLE).cast(float), given="value"
    )


def test_a_trace_holds_real_readings_and_ends_with_the_latest(simulated):
    traces = table(simulated / "warehouse", "sensor_traces").join(
        long(FLEET.readings), on=["unit_id", "signal", "time"], how="left"
    )
    assert traces["value"].to_list() == pytest.approx(traces["given"].to_list(), rel=1e-6)
    ends = traces.group_by("unit_id", "signal").agg(pl.max("time")).select("unit_id", "time").unique()
    assert set(ends.rows()) == set(
        table(simulated / "warehouse", "rul_forecasts")["unit_id", "last_reading_time"].rows()
    )
    assert traces.group_by("unit_id", "signal", "regime").len()["len"].max() <= 120


def test_the_band_holds_nine_in_ten_early_readings_of_other_units_in_the_same_regime(simulated):
    warehouse = simulated / "warehouse"
    bands = table(warehouse, "sensor_levels").filter(level="healthy")
    traces = table(warehouse, "sensor_traces").filter(pl.col("time") < 50)
    early = traces.join(bands, on=["signal", "regime"])
    assert len(early) > 0.95 * len(traces) and bands["lives"].max() == HISTORY.readings[UNIT].n_unique()
    assert early.select(pl.col("value").is_between("low", "high").mean()).item() == pytest.approx(0.9, abs=0.06)


def test_levels_are_of_the_first_third_of_a_life_and_of_the_last_reading_before_an_end():
    readings = """
        select 'a' as unit_id, range::double as time, 1 as regime, time as heat, (time = 28)::int as errors
        from range(1, 91)
    """
    lives = """(
        from (values ('seal', 'failed', 0, 30), ('seal', 'censored', 30, 60), ('seal', 'running', 60, 90))
            lives(part, outcome, start_time, end_time), (select 'a' as unit_id)
    )"""
    query = levels_query(readings, lives, {"heat": "heat", "errors": "errors"}, {"errors"}, near=3, stride=1)
    levels = {(signal, level): rest for signal, _, level, *rest in duckdb.sql(query).fetchall()}
    assert levels["heat", "failed"] == ["seal", 30, 30, 30, 1] and levels["heat", "replaced"] == ["seal", 60, 60, 60, 1]
    assert levels["errors", "failed"][2] == 1 and levels["errors", "replaced"][2] == 0
    healthy = pl.Series([*range(1, 11), *range(31, 41), *range(61, 71)])
    assert levels["heat", "healthy"][1:4] == pytest.approx([healthy.quantile(q, "linear") for q in (0.05, 0.5, 0.95)])


def test_a_machine_is_not_healthy_while_another_of_its_parts_is_worn():
    readings = "select 'a' as unit_id, range::double as time, 1 as regime, time as heat from range(1, 91)"
    lives = """(
        select 'a' as unit_id, 'failed' as outcome, *
        from (values ('rotor', 0, 90), ('seal', 0, 75), ('seal', 75, 90)) lives(part, start_time, end_time)
    )"""
    levels = duckdb.sql(levels_query(readings, lives, {"heat": "heat"}, (), near=3, stride=1)).pl()
    assert levels.filter(level="healthy")["high"].item() < 30


@pytest.fixture
def page(draft, warehouse, visit):
    unit = by_urgency(warehouse)["unit_id"][0]
    draft.change(f"""
        delete from sensor_traces; delete from sensor_levels; delete from fleet_lives;
        update rul_forecasts set last_reading_time = 100;
        update rul_history set last_reading_time = 100;
        insert into rul_history select * replace (
            timestamp '2020-01-01' as run_at, 80 as last_reading_time, 31 as rul_p05, 44 as rul_p50, 59 as rul_p95
        ) from rul_history;
        insert into sensor_traces by name
        select '{unit}' as unit_id, 'oil heat' as signal, range as time, '°C' as measure,
            if(time = 50, 2, 1) as regime, if(regime = 1, 60 + time / 4, 500) as value
        from range(0, 101, 10);
        insert into sensor_levels (signal, regime, level, low, median, high, lives) values
            ('oil heat', 1, 'healthy', 58, 61, 66, 30), ('oil heat', 1, 'failed', 86, 90, 95, 12),
            ('oil heat', 2, 'healthy', 480, 500, 520, 30);
        insert into fleet_lives (unit_id, outcome, end_time) values ('{unit}', 'censored', 20);
        insert into notes (unit_id, note, written, comment) values ('{unit}', 'inspected', 80, 'Looked fine')
    """)
    return open_unit(visit(warehouse), unit)


def test_the_latest_reading_is_said_in_its_own_name_and_unit_beside_the_levels_of_its_regime(page):
    assert page.inner_text(".strip > div").split("\n\n") == [
        "oil heat",
        "85 °C at cycle 100, above the healthy 58 to 66.",
        "It read about 90 (86 to 95) before 12 past failures.",
    ]
    page.select_option("#regime", index=1)
    assert "500 °C at cycle 50, within the healthy 480 to 520." in page.inner_text(".strip")


def test_repairs_notes_and_earlier_forecasts_share_the_readings_axis(page):
    def places(chart):
        dots = page.locator(f"[aria-label='{chart}'] [aria-label=dot] > *").all()
        return sorted(box["x"] + box["width"] / 2 for box in (dot.bounding_box() for dot in dots))

    readings = dict(zip([0, 10, 20, 30, 40, 60, 70, 80, 90, 100], places("Readings of oil heat"), strict=True))
    assert places("Repairs and notes") == pytest.approx([readings[20], readings[80]], abs=1)
    assert places("Earlier forecasts") == pytest.approx([readings[80], readings[100]], abs=1)
    assert "cycle 80: 44 (31–59)" in page.inner_text("#evidence")
    page.click("text=Its record in words")
    assert cells(page, "#evidence tbody tr") == [
        ["cycle 80", "Inspected, and found sound. “Looked fine”"],
        ["cycle 20", "Repaired or replaced."],
    ]
