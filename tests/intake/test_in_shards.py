"""A fleet that is read a shard at a time gives what it gives when it is read as a whole."""

from functools import partial

import duckdb
import polars as pl
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

from fleetlife.intake import InputOptions, take_in
from fleetlife.intake.formats.opening import with_source
from fleetlife.intake.in_shards import dealing, reading
from fleetlife.intake.in_shards.reading import Spread, read_in_shards
from fleetlife.intake.ledger import Ledger
from fleetlife.warehouse.sharding import TakenInShards
from plant_data import compressors, day, on, row, where

CLEAN = compressors(units=9, days=120)
# Each shard has the stray value once, and it takes three to make a sentinel.
DIRTY = pl.concat([CLEAN, CLEAN.filter(on("K1"), day == 3), CLEAN.filter(on("K7"), day == 5).with_columns(bar=11.5)])
DIRTY = DIRTY.with_columns(
    where((day == 50) & pl.col("machine").is_in(["K0", "K4", "K8"]), 555.5, "shake"),
    where(on("K4") & (day >= 100), 71.25, "oil_c"),
    where(on("K5") & (day == 7), None, "timestamp"),
    where(on("K0") & (day == 9), pl.lit(" K0 "), "machine"),
)


@pytest.fixture(scope="module")
def layout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("history")
    CLEAN.write_parquet(folder / "history.parquet")
    return take_in(folder / "history.parquet", InputOptions(), folder / "taken.parquet").layout


@pytest.fixture
def in_shards(layout, tmp_path, monkeypatch):
    monkeypatch.setattr(dealing, "FEWEST_ROWS", 30)

    def read(path, on_workers=map, **options):
        spread = Spread(on_workers, tmp_path / "dealt", most_rows=400, fewest_shards=1)
        work = partial(read_in_shards, known=layout, spread=spread, ledger=Ledger(tmp_path / "ledger"))
        return with_source(path, InputOptions(**options), lambda source: (work(source), source.notes))

    return read


def saved(folder, *frames, **options):
    folder.mkdir()
    for number, frame in enumerate(frames):
        pq.write_table(frame.to_arrow(), folder / f"{number}.parquet", row_group_size=50, **options)
    return folder


@pytest.mark.parametrize(
    ("frames", "options"),
    [
        ([CLEAN], {}),
        ([DIRTY], {}),
        (DIRTY.sort("timestamp").with_columns(file=row // 300).partition_by("file", include_key=False), {}),
        ([CLEAN], {"use_deprecated_int96_timestamps": True}),
    ],
    ids=["clean", "dirty", "dirty in files by time", "Spark's timestamps"],
)
def test_the_readings_the_faults_and_the_rejected_lines_are_the_same(frames, options, in_shards, layout, tmp_path):
    path, own = saved(tmp_path / "fleet", *frames, **options), Ledger(tmp_path / "whole")
    (tmp_path / "failures.csv").write_text("machine,timestamp\nK2,2024-04-01\nK8,2024-05-01\n")
    events = {"failures": tmp_path / "failures.csv"}
    whole = take_in(path, InputOptions(**events), tmp_path / "whole.parquet", layout, ledger=own)
    shards, _ = in_shards(path, **events)

    taken = TakenInShards.gather(shards, tmp_path / "shards")
    same = partial(assert_frame_equal, check_row_order=False, check_exact=True)
    same(duckdb.sql(taken.readings).pl(), pl.read_parquet(tmp_path / "whole.parquet"))
    for name in ("quality", "memory"):
        same(*(pl.read_parquet(getattr(ledger, name)) for ledger in (Ledger(tmp_path / "ledger"), own)))
    same(shards.intake.events, whole.events)
    assert shards.intake.rejected.rows() == whole.rejected.rows()
    for name in ("rows", "units", "duplicate_rows", "files", "layout"):
        assert getattr(shards.intake, name) == getattr(whole, name)
    assert shards.places["shard"].value_counts()["count"].to_list() == [3, 3, 3]
    if whole.duplicate_rows:
        assert (len(whole.rejected), pl.read_parquet(own.quality)["sentinels"].sum()) == (3, 3)
        assert any(
            ", shard 1 of 3 (and the like in 2 more): 1 cells of 'shake'" in note for note in shards.intake.notes
        )
        assert whole.notes[-1] in shards.intake.notes


@pytest.mark.parametrize(("frames", "dealt"), [([CLEAN], 100), (CLEAN.partition_by("machine"), 9 * 20)])
def test_only_row_groups_that_are_small_or_hold_two_shards_are_decoded(frames, dealt, in_shards, tmp_path):
    shards, _ = in_shards(saved(tmp_path / "fleet", *frames))
    assert sum(pq.read_metadata(file).num_rows for file in tmp_path.glob("dealt/*/rows.parquet")) == dealt
    assert all(view != "from {}" for _, view in shards.files)


def test_shards_end_with_files_that_hold_whole_units(in_shards, tmp_path):
    sites = [CLEAN.filter(pl.col("machine").str.contains(ids), day < 100) for ids in ("[0-3]", "[45]", "[6-8]")]
    shards, _ = in_shards(saved(tmp_path / "fleet", *(site.sort("timestamp") for site in sites)))
    assert shards.places.sort("unit_id")["shard"].to_list() == [0, 0, 0, 0, 1, 1, 2, 2, 2]
    assert not list(tmp_path.glob("dealt/*/rows.parquet"))


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        (CLEAN.cast({"bar": pl.String}), "as text"),
        (CLEAN.with_columns(where(on("K1") & (day < 30), None, "timestamp")), "one shard alone"),
    ],
)
def test_what_a_shard_cannot_judge_alone_is_left_to_a_reading_of_the_whole(frame, reason, in_shards, tmp_path):
    shards, [note] = in_shards(saved(tmp_path / "fleet", frame))
    assert shards is None and reason in note


def test_so_is_a_file_that_the_workers_do_not_see(in_shards, tmp_path, monkeypatch):
    def elsewhere(work, items):
        monkeypatch.setattr(reading, "_stamp", lambda _: None)
        return map(work, items)

    shards, [note] = in_shards(saved(tmp_path / "fleet", CLEAN), elsewhere)
    assert shards is None and "a worker does not see" in note
