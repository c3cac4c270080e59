"""The stored fleet keeps each unit in one shard, from a snapshot through the nights that are appended to it."""

import polars as pl

from fleetlife.config import Config
from fleetlife.job.inputs import take
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.folder import Warehouse
from fleetlife.warehouse.run import Run
from plant_data import compressors, day, on

FLEET = compressors(units=9, days=1000)


def test_nights_join_their_units_shards_until_the_fleet_has_doubled(tmp_path):
    warehouse, path = Warehouse(tmp_path / "warehouse"), tmp_path / "fleet.parquet"

    def units_by_shard(*tests):
        """After storing these rows. Every row so far must be there once."""
        rows = FLEET.filter(*tests)
        rows.write_parquet(path)
        if store.rows:
            store.append(take(run, "fleet", store.layout), 1)
        else:
            store.replace(take(run, "fleet", None), 1)
        sent.update(rows.select("machine", "shake").rows())
        shards = [run.connection.sql(store.records(shard).readings).pl() for shard in store.shards()]
        assert set(pl.concat(shards).select("unit_id", "signal_1").rows()) == sent
        assert sum(shard["unit_id"].n_unique() for shard in shards) == len({unit for unit, _ in sent})
        return [set(shard["unit_id"]) for shard in shards]

    with warehouse.held():
        run = Run(Config(fleet=path, append=True, shard_rows=1000, quiet=True), "test", warehouse)
        store, sent = FleetStore(run), set()
        snapshot = units_by_shard(day < 200, ~on("K8"))
        assert snapshot == [{"K0", "K1", "K2", "K3"}, {"K4", "K5", "K6", "K7"}]
        assert [units - {"K8"} for units in units_by_shard(day.is_between(200, 209))] == snapshot
        assert store.rows == 8 * 210 + 10
        assert len(units_by_shard(day.is_between(209, 499))) == 2
        assert store.rows == 8 * 500 + 300
        assert len(units_by_shard(day >= 500)) > 4
        assert store.rows == 8 * 1000 + 800


def test_a_shard_has_the_events_of_its_own_units_alone(tmp_path):
    warehouse, path, events = Warehouse(tmp_path / "warehouse"), tmp_path / "fleet.parquet", tmp_path / "events.csv"
    FLEET.filter(day < 200, ~on("K8")).write_parquet(path)
    FLEET.filter(day == 100, on("K1") | on("K6")).select(FLEET.columns[:2]).write_csv(events)
    with warehouse.held():
        run = Run(Config(fleet=path, failures=events, shard_rows=1000, quiet=True), "test", warehouse)
        (store := FleetStore(run)).replace(take(run, "fleet", None), 1)
        assert [store.records(shard).events["unit_id"].to_list() for shard in store.shards()] == [["K1"], ["K6"]]


def test_the_tables_of_shards_are_merged_by_name_and_an_empty_one_sets_no_type(tmp_path):
    parts = [
        pl.DataFrame(schema={"unit_id": pl.Int32, "horizon": pl.Int32}),
        pl.DataFrame({"unit_id": ["a"], "horizon": [0.5]}),
        pl.DataFrame({"horizon": [2.0], "unit_id": ["b"]}),
    ]
    files = [tmp_path / f"{number}.parquet" for number in range(len(parts))]
    for part, file in zip(parts, files, strict=True):
        part.write_parquet(file)
    warehouse = Warehouse(tmp_path / "warehouse")
    with warehouse.held():
        run = Run(Config(quiet=True), "test", warehouse)
        run.merge("failure_risk", files)
        assert run.read("failure_risk").rows() == [("a", 0.5), ("b", 2.0)]


def test_one_corrected_machine_does_not_make_another_fleet_however_many_readings_it_has(tmp_path):
    warehouse, path = Warehouse(tmp_path / "warehouse"), tmp_path / "fleet.parquet"
    rows = FLEET.filter(on("K0") | (day < 30))

    def taken(is_changed):
        signals = pl.selectors.float()
        rows.with_columns(signals * (1 + is_changed)).write_parquet(path)
        return take(run, "fleet", None)

    with warehouse.held():
        run = Run(Config(fleet=path, quiet=True), "test", warehouse)
        store = FleetStore(run)
        store.replace(taken(False), 1)
        assert not store.contradicts(taken(on("K0")))
        assert store.contradicts(taken(~on("K0")))
