"""The number of shards changes no reading and no account."""

from dataclasses import replace
from functools import partial

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleetlife.database import parquet
from fleetlife.errors import InputError
from fleetlife.intake import InputOptions, shards, take_in
from fleetlife.intake.ledger import Ledger
from fleetlife.intake.shards import Sharding
from plant_data import SENSORS, compressors, day, on, row, where

CLEAN = compressors(units=9, days=120)
THREE = Sharding(most_rows=400)
# Each shard has the stray value once, and it takes three to make a sentinel.
DIRTY = pl.concat([CLEAN, CLEAN.filter(on("K1"), day == 3), CLEAN.filter(on("K7"), day == 5).with_columns(bar=11.5)])
DIRTY = DIRTY.with_columns(
    where((day == 50) & pl.col("machine").is_in(["K0", "K4", "K8"]), 555.5, "shake"),
    where(on("K4") & (day >= 100), 71.25, "oil_c"),
    where(on("K5") & (day == 7), None, "timestamp"),
    where(on("K0") & (day == 9), pl.lit(" K0 "), "machine"),
)
same = partial(assert_frame_equal, check_row_order=False, check_exact=True)


@pytest.fixture(scope="module")
def layout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("history")
    CLEAN.write_parquet(folder / "history.parquet")
    return take_in(folder / "history.parquet", InputOptions(), folder / "taken.parquet").layout


def saved(folder, *frames, kind="parquet"):
    folder.mkdir()
    for number, frame in enumerate(frames):
        getattr(frame, f"write_{kind}")(folder / f"{number}.{kind}")
    return folder


def read_in(sharding, path, layout=None, **options):
    """The intake, each shard's readings, and the ledger."""
    folder = path.with_name("sharded" if sharding else "whole")
    file, ledger = folder / "readings.parquet", Ledger(folder / "ledger")
    intake = take_in(path, InputOptions(**options), file, layout, may_copy=True, ledger=ledger, sharding=sharding)
    return intake, [duckdb.sql(intake.view.format(parquet(f))).pl() for f in (file, *intake.further_shards)], ledger


def read_alike(path, layout=None, **options):
    """The intake in three shards and its table of quality, which are those of one shard."""
    whole, [readings], whole_ledger = read_in(None, path, layout, **options)
    intake, parts, ledger = read_in(THREE, path, layout, **options)
    assert [sorted(set(part["unit_id"])) for part in parts] == [[f"K{n + i}" for i in range(3)] for n in (0, 3, 6)]
    same(pl.concat(parts), readings)
    same(pl.read_parquet(ledger.memory), pl.read_parquet(whole_ledger.memory))
    same(quality := pl.read_parquet(ledger.quality), pl.read_parquet(whole_ledger.quality))
    same(intake.events, whole.events)
    assert intake.rejected.rows() == whole.rejected.rows()
    assert intake.layout.to_dict() == whole.layout.to_dict()
    assert (intake.rows, intake.units, intake.duplicate_rows) == (len(readings), 9, whole.duplicate_rows)
    return intake, quality


@pytest.mark.parametrize(
    ("frames", "kind", "lines"),
    [
        ([DIRTY], "parquet", [608, 846, 1082]),
        ([DIRTY], "csv", [609, 847, 1083]),
        (DIRTY.sort("timestamp", "machine").with_columns(n=row // 30).partition_by("n")[::-1], "parquet", [1, 25, 26]),
    ],
    ids=["Parquet", "text", "files by time"],
)
def test_faults_are_judged_from_all_the_rows_and_rejected_rows_keep_their_lines(frames, kind, lines, layout, tmp_path):
    (failures := tmp_path / "failures.csv").write_text("machine,timestamp\nK2,2024-04-01\nK8,2024-05-01\n")
    intake, quality = read_alike(saved(tmp_path / "fleet", *frames, kind=kind), layout, failures=failures)
    assert sorted(intake.rejected["line"]) == lines
    assert (intake.duplicate_rows, len(intake.events)) == (1, 2)
    assert quality.select("sentinels", "frozen").sum().row(0) == (3, 19)
    assert any(", shard 1 of 3 (and the like in 2 more): 1 cells of 'shake'" in note for note in intake.notes)


def test_a_clean_file_is_read_alike_through_its_view(layout, tmp_path):
    intake, quality = read_alike(saved(tmp_path / "fleet", CLEAN), layout)
    assert (intake.notes, quality["readings"].sum()) == ((), 3 * len(CLEAN))


def test_the_share_of_rejected_rows_is_that_of_the_whole_source(layout, tmp_path):
    frame = CLEAN.with_columns(where(on("K1") & (day < 30), None, "timestamp"))
    intake, _ = read_alike(saved(tmp_path / "fleet", frame), layout, max_rejected_share=0.05)
    assert len(intake.rejected) == 30


def test_a_first_file_teaches_every_shard_what_only_one_of_them_shows(tmp_path):
    stopped = on("K7") & (day % 10 < 3)
    frame = CLEAN.with_columns(rpm=1500 + 10 * pl.col("bar"))
    frame = frame.with_columns(where(stopped, pl.col(name) / 100, name) for name in (*SENSORS, "rpm"))
    (log := tmp_path / "log.csv").write_text("machine,timestamp,code\nK0,2024-03-05,E1\nK8,2025-01-01,E2\n")
    (units := tmp_path / "units.csv").write_text("machine,make\n" + "".join(f"K{n},M{n % 2}\n" for n in range(9)))
    intake, quality = read_alike(saved(tmp_path / "fleet", frame), logs=log, units=units, attributes=("make",))
    assert intake.layout.running.startswith("rpm>")
    assert (intake.layout.log_codes, intake.layout.joined_attributes) == (("E1",), ("make",))
    assert set(quality.filter(pl.col("at_rest") > 0)["unit_id"]) == {"K7"}


@pytest.mark.parametrize(
    ("days", "sharding", "units"),
    [
        (120, Sharding(1080), [9]),
        (120, Sharding(1079), [4, 5]),
        (120, Sharding(1080, workers=3), [3, 3, 3]),
        (120, Sharding(1080, workers=20), [1] * 9),
        # A short record counts as a hundred rows.
        (2, Sharding(300), [3, 3, 3]),
    ],
)
def test_shards_follow_the_rows_the_units_and_the_workers(days, sharding, units, layout, tmp_path):
    given = []

    def on_workers(task, items):
        given.extend(items)
        return map(task, items)

    path = saved(tmp_path / "fleet", CLEAN.filter(day < days))
    _, parts, _ = read_in(replace(sharding, on_workers=on_workers), path, layout)
    assert [part["unit_id"].n_unique() for part in parts] == units
    assert len(given) == len(units)


def test_a_worker_that_does_not_see_the_warehouse_says_so(layout, tmp_path):
    def elsewhere(task, items):
        [cleaning] = task.args
        return (shards.clean_shard(replace(cleaning, scratch=tmp_path / "unmounted"), item) for item in items)

    with pytest.raises(InputError, match="A worker cannot see"):
        read_in(replace(THREE, on_workers=elsewhere), saved(tmp_path / "fleet", CLEAN), layout)
