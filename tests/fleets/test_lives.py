"""How readings, failure flags, events and limits become lives."""

import shutil

import polars as pl
import pytest

from fleetlife.simulator import simulate
from jobs import assert_same_rows, blank_the_stored_readings, fleetlife, saved, table

LOWER, UPPER = """it's "low"; --""", "{{ 1 / 0 }} {% raise %}"
ODD_ID = "x'); drop table lives; -- {{ ref('a') }}"


def unit(name, low, high, flags=None):
    columns = {"unit": name, "time": range(1, len(low) + 1), LOWER: low, UPPER: high, "broke": flags or [0] * len(low)}
    return pl.DataFrame(columns, schema_overrides={LOWER: pl.Float64, UPPER: pl.Float64}, strict=False)


@pytest.fixture(scope="module")
def limited(shared):
    def build(folder):
        steady = [5, 5.1, 4.9, 5, 5.2, 5.1]
        units = [
            unit("falls", [5, 4, 3, 1, 5, 5], steady),
            unit("rises", [5, 6, 7, 8, 12, 13], steady),
            unit("other signal", [5, 5, 5, 5, 3, 1], [5, 6, None, 14, 15, 16]),
            unit("bad from the start", [1, 5, 5, 5, 5, 5], steady),
            unit("flagged", steady, steady, [0, 0, 0, 1, 1, 1]),
            unit("always flagged", steady, steady, [1] * 6),
            unit("back in service", steady, steady, [0, 0, 1, 0, 0, 0]),
            unit("replaced", steady, steady),
            unit("just repaired", steady, steady),
            unit("failed unseen", steady, steady),
            unit(ODD_ID, [5, 4.7, 4.4, 4.1, 3.8, 3.5], [5, 5.1, 5.2, 5.3, 5.4, 5.5]),
        ]
        events = [("replaced", 4.5, "replacement"), ("just repaired", 6, "repair"), ("failed unseen", 9, "failure")]
        fleetlife(
            "run",
            fleet=saved(pl.concat(units), folder / "{{ it's }} a; fleet.csv"),
            events=saved(pl.DataFrame(events, ["unit", "time", "kind"], orient="row"), folder / "events.csv"),
            failure_column="broke",
            threshold=[f"{LOWER}<=2", f"{LOWER}>=9", f"{UPPER}>=10"],
            out=folder / "{{ the }} 'ware\"house",
        )

    return shared("limited", build) / "{{ the }} 'ware\"house"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("falls", [("failed", 3.5, LOWER)]),
        ("rises", [("failed", 4.25, LOWER)]),
        ("other signal", [("failed", 3, UPPER)]),
        ("bad from the start", [("started_past_limit", 1, LOWER)]),
        ("flagged", [("failed", 4, None)]),
        ("always flagged", [("failed", 6, None)]),
        ("back in service", [("failed", 3, None), ("running", 3, None)]),
        ("replaced", [("censored", 4.5, None), ("running", 1.5, None)]),
        ("just repaired", [("censored", 6, None), ("running", 0, None)]),
        ("failed unseen", [("failed", 9, None)]),
    ],
)
def test_a_life_ends_where_and_how_it_should(limited, name, expected):
    lives = table(limited, "fleet_lives").filter(unit_id=name).sort("life_number")
    assert lives.select("outcome", "end_age", "limiting_signal").rows() == expected


def test_lives_and_limits_come_out_the_same_night_by_night_without_the_old_readings(limited, tmp_path):
    rows = pl.read_csv(limited.parent / "{{ it's }} a; fleet.csv", glob=False, new_columns=unit("", [], []).columns)
    options = {"failure_column": "broke", "out": shutil.copytree(limited, tmp_path / "warehouse", symlinks=True)}
    events = limited.parent / "events.csv"
    old = saved(rows.filter(pl.col("time") < 4), tmp_path / "old.csv")
    fleetlife("score", fleet=old, events=events, trust="earlier_export", **options)
    for times in ([4], [5, 6]):
        night = saved(rows.filter(pl.col("time").is_in(times)), tmp_path / "night.csv")
        fleetlife("score", fleet=night, append=True, **options)
        blank_the_stored_readings(options["out"])
    for name, key in (("fleet_lives", "life_number"), ("rul_by_method", "method")):
        assert_same_rows(table(options["out"], name), table(limited, name), ["unit_id", key])


def test_only_running_lives_are_forecast_even_one_without_a_reading(limited):
    statuses = dict(table(limited, "rul_forecasts").select("unit_id", "status").rows())
    assert statuses.keys() == {"back in service", "replaced", "just repaired", ODD_ID}
    assert statuses["just repaired"] == "no_readings"


def test_the_limit_that_a_trend_reaches_first_is_named_and_text_stays_text(limited):
    assert table(limited, "trend_limits").filter(unit_id=ODD_ID)["limiting_signal"].item() == LOWER
    assert set(table(limited, "signal_ranking")["signal"]) == {LOWER, UPPER}


def test_events_whose_ids_could_mean_two_machines_are_refused(tmp_path):
    history, fleet = (saved(simulate(5, seed=seed).readings, tmp_path / f"{seed}.csv") for seed in (1, 2))
    events = saved(pl.DataFrame({"unit": ["pump-0002"], "cycle": [50], "kind": ["repair"]}), tmp_path / "events.csv")
    printed = fleetlife("run", history=history, fleet=fleet, events=events, out=tmp_path / "w", exits=2)
    assert "--history-events" in printed.err


def test_no_failure_and_no_limit_is_refused(tmp_path):
    fleet = saved(simulate(5).readings.with_columns(failed=0), tmp_path / "fleet.csv")
    printed = fleetlife("run", fleet=fleet, failure_column="failed", out=tmp_path / "w", exits=2)
    assert "fleet.csv: no life has failed" in printed.err
