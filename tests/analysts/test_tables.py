import duckdb
import pytest

import fleetlife
from fleetlife.catalogue import published_tables
from fleetlife.config import Config
from fleetlife.job.publishing import open_run
from fleetlife.table_reference import PAGE, with_reference
from jobs import manifest, table

PLAIN_TYPES = {"varchar", "double", "integer", "bigint", "boolean", "timestamp", "date"}


@pytest.fixture(scope="module")
def database(simulated):
    with duckdb.connect(simulated / "warehouse" / "current" / "fleet.duckdb", read_only=True) as connection:
        yield connection


def test_the_table_reference_is_up_to_date():
    page = PAGE.read_text(encoding="utf-8")
    is_current = page == with_reference(page)
    assert is_current, "docs/tables.md is stale. Run: python -m fleetlife.table_reference"


def test_every_table_and_column_has_a_description_a_plain_type_and_a_unit_that_the_manual_explains():
    legend = PAGE.read_text(encoding="utf-8").split("\n## ")[0].split("|---|---|\n")[1]
    units = {unit for line in legend.splitlines() if line for unit in line.split("|")[1].strip().split(", ")}
    for described in published_tables().values():
        assert described.description.strip()
        for column in described.columns:
            assert column.description.strip() and column.data_type in PLAIN_TYPES, (described.name, column.name)
            assert column.unit in units, f"Explain the unit {column.unit!r} at the top of docs/tables.md."


def test_the_database_has_exactly_the_described_tables_with_their_descriptions_as_comments(database):
    comments = dict(database.sql("select table_name, comment from duckdb_tables()").fetchall())
    assert comments == {name: described.description for name, described in published_tables().items()}
    listed = "select column_name, lower(data_type), comment from duckdb_columns() where table_name = ?"
    for name, described in published_tables().items():
        expected = [(c.name, c.data_type, f"{c.description} [{c.unit}]") for c in described.columns]
        assert database.execute(f"{listed} order by column_index", [name]).fetchall() == expected


def test_the_database_and_the_parquet_files_hold_the_same_rows(database, simulated):
    for name in published_tables():
        assert database.table(name).pl().equals(table(simulated / "warehouse", name)), name


@pytest.mark.parametrize("night", ["simulated", "scored"])
def test_keys_are_unique(request, night):
    for name, described in published_tables().items():
        rows = table(request.getfixturevalue(night) / "warehouse", name)
        assert set(described.key) <= set(rows.columns), name
        assert len(rows) <= rows.n_unique(described.key) and not rows["run_id"].has_nulls(), name


def test_a_table_whose_method_was_not_asked_for_has_its_columns_and_no_rows(scored):
    for name in ("similar_units", "trend_limits", "reliability_curves", "rejected_rows"):
        empty = table(scored / "warehouse", name)
        assert empty.columns == [column.name for column in published_tables()[name].columns]
        assert len(empty) == len(fleetlife.read_table(name, out=scored / "warehouse")) == 0


def test_tables_that_nothing_has_filled_are_published_empty_with_the_same_types(simulated, tmp_path):
    with open_run(Config(out=tmp_path, quiet=True), "fit"):
        pass
    assert set(manifest(tmp_path)["tables"].values()) == {0}
    for name in published_tables():
        assert table(tmp_path, name).schema == table(simulated / "warehouse", name).schema


def test_units_has_the_users_attributes_for_the_fleet_and_nulls_where_none_were_given(scored):
    units = fleetlife.read_table("units", out=scored / "warehouse")
    assert units.columns == ["unit_id", "site", "@rating", "run_id"]
    units = units.drop("run_id")
    assert set(units.drop_nulls().rows()) == {("007", "North", 55), ("=1+1", "-South", 75), ("pump-0104", "North", 55)}
    assert len(units) == 8 and ("pump 3", None, None) in units.rows()
    assert any("5 of 8 units have no row in --units" in note for note in manifest(scored / "warehouse")["notes"])


def test_each_unit_has_three_drivers_in_order_of_strength(simulated):
    drivers = table(simulated / "warehouse", "forecast_drivers").sort("unit_id", "driver_rank")
    assert set(drivers["unit_id"]) == set(table(simulated / "warehouse", "rul_forecasts")["unit_id"])
    for unit in drivers.partition_by("unit_id"):
        assert unit["driver_rank"].to_list() == [1, 2, 3]
        assert unit["share"].is_sorted(descending=True) and unit["share"].sum() <= 1
