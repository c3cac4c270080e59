import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import polars as pl
import pytest

from fleetlife.errors import FleetlifeError, InputError
from fleetlife.intake import InputOptions, read_truth, read_unit_attributes
from fleetlife.intake.formats.fetching import keeping_copies, source_files
from jobs import fleetlife
from servers import PASSWORD, Database, deaf_port
from waiting import wait_for

pytestmark = pytest.mark.long


def test_a_table_a_view_and_a_query_give_what_a_file_gives(database, readings, read, as_from_a_file):
    database.load("readings", readings)
    expected = as_from_a_file(readings)
    assert read(database.address()).values == expected
    database('create schema "Plant"', 'create view "Plant"."Pump data" as table readings')
    for part in ("readings", "public.readings", "Plant.Pump data", "select * from readings where cycle::int > 0; "):
        assert read(database.address(part)).values == expected
    assert read(database.address(), table="readings").values == expected
    early = read(database.address("-- early\nwith a as (table readings) select * from a where cycle < 4 -- only"))
    assert early.values == as_from_a_file(readings.filter(pl.col("cycle") < 4))


def test_types_that_arrow_lacks_keep_their_meaning(database, read):
    database(
        "create type mode as enum ('idle', 'load'); create domain bar as numeric(6, 3)",
        """create table readings as select
            ('00000000-0000-0000-0000-00000000000' || u)::uuid as unit,
            timestamptz '2024-03-01 12:00+02' + n * interval '1 day' as timestamp,
            (1 + n * n % 7 / 1000.0)::bar as pressure,
            (n * n % 5) * interval '1 day 30 minutes' as stopped,
            (array['idle', 'load'])[n % 2 + 1]::mode as operating_mode,
            '{"a": 1}'::jsonb as extra, array[n] as list, '\\xff00'::bytea as raw, (n * n % 3 + 0.5)::money as price
        from generate_series(1, 2) as u, generate_series(0, 19) as n""",
        "insert into readings (unit, timestamp) select unit, 'infinity' from readings limit 1",
    )
    result = read(database.address())
    assert result.intake.layout.signals == ("pressure", "stopped", "price")
    day = datetime(2024, 3, 3, 10, tzinfo=UTC).timestamp() / 86_400
    assert result.values[2][:5] == (
        "00000000-0000-0000-0000-000000000001",
        pytest.approx(day, abs=1e-8),
        1.004,
        98,
        1.5,
    )
    assert set(result.frame["regime_label"]) == {"idle", "load"}
    assert len(result.intake.rejected) == 1


def test_serial_numbers_too_long_for_a_double_stay_apart(database, read):
    query = (
        "select 10000000000000000000 + u as unit, n as cycle, n * n % 7 as wear "
        "from generate_series(1, 2) u, generate_series(1, 5) n"
    )
    assert set(read(database.address(query)).frame["unit_id"]) == {"10000000000000000001", "10000000000000000002"}


def test_a_database_in_another_encoding_is_read_as_text(database, readings, read):
    database(f"create database {database.name}_1 encoding 'LATIN1' locale 'C' template template0")
    latin = Database(database.port, f"{database.name}_1")
    query = "select 'pump' || chr(233) as unit, n as cycle, n * n % 7 as wear from generate_series(1, 5) n"
    assert set(read(latin.address(query)).frame["unit_id"]) == {"pumpé"}


def test_side_tables_are_found_by_their_usual_names(database, readings, read):
    database.load("readings", readings)
    database.load("events", pl.DataFrame({"unit": ["007"], "cycle": [6], "kind": ["failure"]}))
    database.load("logs", pl.DataFrame({"unit": ["007", "p2"], "cycle": [2, 3], "code": ["E1", "E1"]}))
    database.load("units", pl.DataFrame({"unit": ["007"], "rating": [55]}))
    database.load("truth", pl.DataFrame({"unit": ["007"], "rul": [5]}))
    address = database.address()
    result = read(address, table="readings", events=address, logs=address)
    assert result.intake.events.select("unit_id", "time", "kind").rows() == [("007", 6, "failure")]
    assert "log E1" in result.intake.layout.signals
    assert read_unit_attributes(address, InputOptions()).rows() == [("007", 55)]
    assert read_truth(address, InputOptions()).rows() == [("007", 5)]


def test_a_run_sees_a_table_once_though_it_changes_and_the_next_run_sees_it_afresh(database):
    database.load("units", pl.DataFrame({"unit": ["007"], "rating": [55]}))
    address, options = database.address(), InputOptions()
    with keeping_copies():
        [recorded] = source_files(address, options, "units")
        database("update units set rating = 75")
        assert read_unit_attributes(address, options)["rating"].item() == 55
    assert read_unit_attributes(address, options)["rating"].item() == 75
    assert recorded.path == database.address("units")
    assert source_files(address, options, "units")[0].sha256 != recorded.sha256


@pytest.mark.parametrize(
    ("part", "said"),
    [
        ("", "several tables. Choose among 'other', 'readings'"),
        ("reedings", "no table 'reedings'"),
        ("select wear from readings", 'column "wear" does not exist'),
        ("select * from readings where false", "no rows of data"),
        ("select *, cycle from readings", "two columns named 'cycle'"),
    ],
)
def test_a_wrong_table_or_query_is_explained(database, readings, read, part, said):
    database.load("readings", readings)
    database("create table other (a int)")
    with pytest.raises(InputError, match=said) as raised:
        read(database.address(part))
    assert str(raised.value).startswith(database.address())


@pytest.mark.parametrize("part", ["readings", "select * from readings"])
def test_a_table_that_is_being_reloaded_is_read_whole(database, readings, read, as_from_a_file, part):
    database.load("readings", readings.head(9))
    database.load("fresh", readings)
    with database.session() as loader, ThreadPoolExecutor(1) as pool:
        loader("begin; truncate readings; insert into readings select * from fresh")
        reading = pool.submit(read, database.address(part))
        wait_for(lambda: database("select 1 from pg_locks where not granted"))
        loader("commit")
        assert reading.result().values == as_from_a_file(readings)


def test_a_query_cannot_write(database, read):
    database("create sequence counter")
    with pytest.raises(FleetlifeError, match="read-only"):
        read(database.address("select nextval('counter')"))


@pytest.mark.parametrize(
    ("fault", "said"), [("1 / (n - n)", "division by zero"), ("pg_terminate_backend(pg_backend_pid())::int", "")]
)
def test_a_stream_that_breaks_after_its_first_batch_is_an_error_and_not_fewer_rows(database, read, fault, said):
    query = (
        f"select 1 as unit, n as cycle, case when n < 20000 then n else {fault} end as wear, repeat('x', 1000) as pad "
        "from generate_series(1, 30000) n"
    )
    with pytest.raises(FleetlifeError, match=f"(?s)(answered|failed): .*{said}"):
        read(database.address(query))


@pytest.mark.parametrize("way", ["environment", "pgpass", "service", "address", "setting"])
def test_a_password_comes_from_the_usual_places_and_is_never_shown(database, readings, monkeypatch, tmp_path, way):
    database.load("readings", readings)
    database.load("logs", pl.DataFrame({"unit": ["007", "p2"], "cycle": [2, 3], "code": ["E1", "E1"]}))
    address = {
        "service": f"{database.address()}?service=plant",
        "address": database.address(login=f"admin:{PASSWORD}"),
        "setting": f"{database.address()}?password={PASSWORD}",
    }.get(way, database.address())
    (tmp_path / "services").write_text(f"[plant]\npassword={PASSWORD}\n")
    if way != "environment":
        monkeypatch.delenv("PGPASSWORD")
    if way == "pgpass":
        (tmp_path / "pgpass").write_text(f"127.0.0.1:{database.port}:*:admin:{PASSWORD}\n")
        (tmp_path / "pgpass").chmod(0o600)
    written = tmp_path / "fleetlife.toml"
    printed = fleetlife("inspect", f"{address}::readings", json=True, logs=address, write_config=written)
    report = json.loads(printed.out)
    assert report["rows"] == len(readings)
    assert report["files"][0]["path"] == report["path"]
    assert report["read_as"] == [{"file": report["path"], "format": "PostgreSQL", "table": "readings"}]
    assert f'logs = "{database.address()}' in written.read_text()
    assert PASSWORD not in printed.out + printed.err + written.read_text()


def test_a_wrong_password_is_bad_input_and_a_server_that_is_down_is_not(database):
    refused = fleetlife("inspect", database.address("t", "admin:Zq9"), exits=2).err
    assert "password authentication failed" in refused
    garbled = fleetlife("inspect", f"{database.address()}?password=Zq9%zz", exits=2).err
    with deaf_port() as port:
        down = fleetlife("inspect", Database(port, "plant").address("t", "admin:Zq9"), exits=1).err
    assert "cannot be reached" in down
    assert "Zq9" not in refused + garbled + down


def test_a_query_that_does_not_end_is_given_up(database, read, monkeypatch):
    monkeypatch.setattr("fleetlife.postgres.STATEMENT_SECONDS", 0.2)
    with pytest.raises(FleetlifeError, match=r"statement.timeout"):
        read(database.address("select 1 as unit, 2 as cycle from pg_sleep(60)"))
