"""NASA's turbofans, with every default. Each bar is the least that the project promises."""

import shutil

import polars as pl
import pytest
from benchmarks.scenarios import RESAVED, first_units

from jobs import assert_same_rows, fleetlife, saved, table
from public_data import public_file

BARS = {
    "FD001": {"regimes": 1, "markov": (18, 14), "ensemble": (13, 9.4)},
    "FD002": {"regimes": 6, "markov": (19, 14), "ensemble": (16, 9.6)},
    "FD003": {"regimes": 1, "markov": (19, 15), "ensemble": (13, 8.7)},
    "FD004": {"regimes": 6, "markov": (26, 15), "ensemble": (21, 9.5)},
}


@pytest.fixture
def evaluated(shared, tmp_path):
    def get(name):
        history, fleet, truth = (public_file(f"cmapss/{part}_{name}.txt") for part in ("train", "test", "RUL"))
        folder = shared(
            name, lambda folder: fleetlife("run", history=history, fleet=fleet, horizon=125, out=folder / "warehouse")
        )
        warehouse = shutil.copytree(folder / "warehouse", tmp_path / name, symlinks=True)
        fleetlife("evaluate", truth=truth, out=warehouse)
        return warehouse

    return get


def metrics_of(warehouse, basis="truth", life_seen="all"):
    rows = table(warehouse, "evaluation_metrics").filter(basis=basis, life_seen=life_seen)
    return {row["method"]: row for row in rows.to_dicts()}


@pytest.mark.parametrize("name", BARS)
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


def test_the_back_test_of_fd002_sharpens_as_life_is_seen(evaluated):
    warehouse = evaluated("FD002")
    for life_seen, bar in {"50%": 24, "70%": 12, "90%": 6}.items():
        assert metrics_of(warehouse, "backtest", life_seen)["ensemble"]["raw_rmse"] <= bar


@pytest.mark.parametrize(("resaved", "original"), RESAVED.items())
def test_a_resaved_file_gives_the_forecasts_of_nasas_layout(shared, tmp_path, resaved, original):
    """Each layout is both learned from and forecast, since columns are matched by name."""
    quick = {"methods": "markov", "quiet": True}

    def in_nasas_layout(folder):
        for part in ("train", "test"):
            (folder / f"{part}.txt").write_text(
                first_units(public_file(f"cmapss/{part}_FD001.txt").read_text(), resaved)
            )
        fleetlife("run", history=folder / "train.txt", fleet=folder / f"{original}.txt", out=folder / "w", **quick)

    expected = shared(f"nasa-{original}-{resaved.rpartition('.')[2]}", in_nasas_layout) / "w"
    history = public_file(f"resaved/{resaved.replace('test', 'train')}")
    fleetlife("run", history=history, fleet=public_file(f"resaved/{resaved}"), out=tmp_path, **quick)
    assert_same_rows(table(tmp_path, "rul_by_method"), table(expected, "rul_by_method"), ["unit_id", "method"])


def test_a_recalibrated_sensor_of_fd001_is_named(evaluated, tmp_path):
    names = ["unit", "cycle", *(f"setting_{i}" for i in range(1, 4)), *(f"sensor_{i}" for i in range(1, 22))]
    fleet = pl.read_csv(public_file("cmapss/test_FD001.txt"), separator=" ", has_header=False)[:, :26]
    fleet = fleet.rename(dict(zip(fleet.columns, names, strict=True))).with_columns(pl.col("sensor_11") + 0.2)
    warehouse = evaluated("FD001")
    fleetlife("run", fleet=saved(fleet, tmp_path / "fleet.csv"), out=warehouse)
    assert table(warehouse, "drift_checks").filter("is_drifted")["signal"].to_list() == ["sensor_11"]
