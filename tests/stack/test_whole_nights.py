"""Whole commands, from PostgreSQL and S3 to PostgreSQL."""

import duckdb
import polars as pl
import pytest

import fleetlife as api
from fleetlife.catalogue import published_tables
from fleetlife.warehouse.postgres.tables import Copy
from jobs import FLEET, assert_same_rows, fleetlife, manifest, table
from servers import PASSWORD, Database, deaf_port

pytestmark = pytest.mark.long

HELD = "select distinct publication from fleetlife.fleetlife_publication"


def test_publish_copies_every_table_with_its_rows_comments_and_key(database, warehouse):
    fleetlife("publish", out=warehouse, publish_to=database.address("plant"))
    with duckdb.connect(warehouse / "current" / "fleet.duckdb", read_only=True) as local, database.session() as sql:
        for name, described in published_tables().items():
            columns = ", ".join(f'"{column.name}"' for column in described.columns)
            copied, expected = sql(f"select {columns} from plant.{name}"), local.table(name).fetchall()
            assert sorted(map(repr, copied)) == sorted(map(repr, expected)), name
            own = f"'plant.{name}'::regclass"
            assert sql(f"select obj_description({own})") == [(described.description,)]
            assert sql(
                f"select attname::text, col_description(attrelid, attnum) from pg_attribute "
                f"where attrelid = {own} and attnum > 0 and attname != 'fleetlife_row' order by attnum"
            ) == [(column.name, f"{column.description} [{column.unit}]") for column in described.columns]
            keys = sql(
                f"select contype::text, cardinality(conkey) from pg_constraint where conrelid = {own} order by 1"
            )
            assert keys in ([("p", len(described.key))], [("p", 1), ("u", len(described.key))]), name
        counts = sql("select table_name, row_count from plant.fleetlife_publication")
    assert dict(counts) == manifest(warehouse)["tables"]


def test_a_server_that_is_down_or_an_interruption_says_what_is_where(database, warehouse, monkeypatch):
    with deaf_port() as port:
        down = fleetlife("publish", out=warehouse, publish_to=Database(port, "plant").address(), exits=5).err
    assert "cannot be reached" in down

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Copy, "_comments", interrupt)
    assert "but not in the schema" in fleetlife("publish", out=warehouse, publish_to=database.address(), exits=5).err
    assert database("select to_regnamespace('fleetlife') is null") == [(True,)]


def test_a_night_whose_copy_failed_is_mended_by_repeating_it(database, bucket, warehouse, simulated, monkeypatch):
    monkeypatch.delenv("PGPASSWORD")
    address = database.address(login=f"admin:{PASSWORD}")
    last = FLEET.readings.filter(pl.col("cycle") == pl.col("cycle").max().over("unit"))
    database.load("tonight", last.with_columns(pl.col("cycle") + 1))
    units = bucket.put("units.csv", last.select("unit", site=pl.lit("north")).write_csv())
    options = {"fleet": f"{address}::tonight", "units": units, "append": True, "publish_to": address, "out": warehouse}
    before = api.publish(out=warehouse, publish_to=address, quiet=True)["publication"]

    database("alter table fleetlife.units add constraint full_up check (false) not valid")
    printed = fleetlife("run", exits=5, **options)
    tonight, forecasts = manifest(warehouse)["publication"], table(warehouse, "rul_forecasts")
    said = f"{tonight} is published in {warehouse}/current, but not in the schema fleetlife of {database.address()}."
    assert said in printed.err and "full_up" in printed.err
    assert database(HELD) == [(before,)] != [(tonight,)]
    ages = table(simulated / "warehouse", "rul_forecasts").select("unit_id", pl.col("age") + 1)
    assert_same_rows(forecasts.select("unit_id", "age"), ages)

    database("alter table fleetlife.units drop constraint full_up")
    mended = api.run(**options, quiet=True)
    assert mended == manifest(warehouse)
    assert database(HELD) == [(mended["publication"],)]
    assert_same_rows(table(warehouse, "rul_forecasts"), forecasts)
    copied = database("select unit_id, rul_p50 from fleetlife.rul_forecasts join fleetlife.units using (unit_id)")
    assert dict(copied) == pytest.approx(dict(forecasts.select("unit_id", "rul_p50").rows()))
    assert [mended["inputs"][role][0]["path"] for role in ("fleet", "units")] == [database.address("tonight"), units]

    assert PASSWORD not in printed.out + printed.err
    for file in filter(lambda path: path.is_file(), warehouse.rglob("*")):
        assert PASSWORD.encode() not in file.read_bytes(), file
        if file.suffix == ".parquet":
            assert PASSWORD not in str(pl.read_parquet(file, glob=False).select(pl.selectors.string()).unique().rows())


def test_the_wide_views_hold_what_the_tables_do(database, warehouse):
    fleetlife("publish", out=warehouse, publish_to=database.address())
    forecasts, outlook = table(warehouse, "rul_forecasts"), table(warehouse, "fleet_outlook")
    medians = sorted(forecasts.select("unit_id", "rul_p50").rows())
    assert sorted(database("select unit_id, rul_p50 from fleetlife.fleetlife_units")) == medians
    latest = "select unit_id, rul_p50 from fleetlife.fleetlife_unit_history where time_from_latest = 0 and rul_p50 >= 0"
    assert sorted(database(latest)) == medians
    open_cases = table(warehouse, "maintenance_cases").filter("is_open")["unit_id"]
    assert sorted(database("select unit_id from fleetlife.fleetlife_work")) == [(unit,) for unit in open_cases.sort()]
    expected = database("select period, expected_failures from fleetlife.fleetlife_outlook order by period")
    assert expected == outlook.sort("period").select("period", "expected_failures").rows()
