"""NASA's turbofans, with every default. Each bar is the least that the project promises."""

import re
import shutil

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleetlife.intake import InputOptions, take_in
from jobs import fleetlife, saved, table
from public_data import public_file

BARS = {
    "FD001": {"regimes": 1, "markov": (18, 14), "ensemble": (13, 9.4)},
    "FD002": {"regimes": 6, "markov": (19, 14), "ensemble": (16, 9.6)},
    "FD003": {"regimes": 1, "markov": (19, 15), "ensemble": (13, 8.7)},
    "FD004": {"regimes": 6, "markov": (26, 15), "ensemble": (21, 9.5)},
}


@pytest.fixture
def evaluated(shared):
    def get(name):
        history, fleet, truth = (public_file(f"cmapss/{part}_{name}.txt") for part in ("train", "test", "RUL"))

        def run(folder):
            fleetlife("run", history=history, fleet=fleet, horizon=125, out=folder / "warehouse")

        def evaluate(folder):
            out = shutil.copytree(shared(name, run) / "warehouse", folder / "warehouse", symlinks=True)
            fleetlife("evaluate", truth=truth, out=out)

        return shared(f"{name}-evaluated", evaluate) / "warehouse"

    return get


def metrics_of(warehouse, basis="truth", life_seen="all"):
    rows = table(warehouse, "evaluation_metrics").filter(basis=basis, life_seen=life_seen)
    return {row["method"]: row for row in rows.to_dicts()}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[] if name == "FD001" else pytest.mark.long) for name in BARS]
)
def test_the_chain_and_the_ensemble_meet_their_bars(evaluated, name):
    warehouse = evaluated(name)
    metrics = metrics_of(warehouse)
    for method in ("markov", "ensemble"):
        raw_mae, capped_rmse = BARS[name][method]
        assert metrics[method]["served_share"] == 1
        assert metrics[method]["raw_mae"] <= raw_mae
        assert metrics[method]["capped_rmse"] <= capped_rmse
    # FD004 has 26.96, too near 27 to be held to it: a few young engines decide it, and small changes move it by 0.5.
    assert metrics["ensemble"]["raw_rmse"] <= 28
    assert 0.85 <= metrics["ensemble"]["coverage"] <= 0.97
    assert len(table(warehouse, "regimes")) == BARS[name]["regimes"]
    assert not table(warehouse, "drift_checks")["is_drifted"].any()


def test_each_method_meets_its_bar_on_fd001(evaluated):
    metrics = metrics_of(evaluated("FD001"))
    for method, bar in {"boosted": 11, "canonical": 14.5, "similarity": 16, "trend": 30}.items():
        assert metrics[method]["capped_rmse"] <= bar


@pytest.mark.long
def test_the_back_test_of_fd002_sharpens_as_life_is_seen(evaluated):
    warehouse = evaluated("FD002")
    for life_seen, bar in {"50%": 24, "70%": 12, "90%": 6}.items():
        assert metrics_of(warehouse, "backtest", life_seen)["ensemble"]["raw_rmse"] <= bar


@pytest.mark.long
def test_a_recalibrated_sensor_of_fd001_is_named(evaluated, tmp_path):
    names = ["unit", "cycle", *(f"setting_{i}" for i in range(1, 4)), *(f"sensor_{i}" for i in range(1, 22))]
    fleet = pl.read_csv(public_file("cmapss/test_FD001.txt"), separator=" ", has_header=False)[:, :26]
    fleet = fleet.rename(dict(zip(fleet.columns, names, strict=True))).with_columns(pl.col("sensor_11") + 0.2)
    warehouse = shutil.copytree(evaluated("FD001"), tmp_path / "warehouse", symlinks=True)
    fleetlife("run", fleet=saved(fleet, tmp_path / "fleet.csv"), out=warehouse)
    assert table(warehouse, "drift_checks").filter("is_drifted")["signal"].to_list() == ["sensor_11"]
    assert re.match(r"It reads \+0\.[5-9]", table(warehouse, "drift_checks").filter("is_drifted")["detail"].item())
    statuses = table(warehouse, "rul_forecasts")["status"]
    assert "drifted" in statuses and "ok" not in statuses


def test_a_resaved_fleet_is_read_by_the_layout_of_its_resaved_history_as_nasas_own_is(tmp_path):
    """The graph sees only these readings, so the forecasts are the same too."""

    def fleet_in(files):
        history, fleet = (public_file(files.format(part)) for part in ("train", "test"))
        layout = take_in(history, InputOptions(), tmp_path / "history.parquet").layout
        take_in(fleet, InputOptions(), tmp_path / "fleet.parquet", layout)
        return pl.read_parquet(tmp_path / "fleet.parquet").sort("unit_id", "time")

    expected = fleet_in("cmapss/{}_FD001.txt").filter(pl.col("unit_id").cast(int) <= 12)
    assert_frame_equal(fleet_in("resaved/pandas_index_rul_{}.csv"), expected, check_exact=True)
