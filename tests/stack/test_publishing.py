"""What `--publish-to` promises, on publications of a few rows."""

import json
import threading
from itertools import count

import duckdb
import polars as pl
import pytest

from fleetlife.address import Address
from fleetlife.errors import FleetlifeError, InputError
from fleetlife.warehouse import postgres
from fleetlife.warehouse.postgres.tables import Copy
from servers import PASSWORD

pytestmark = pytest.mark.long

BOTH = """select (select string_agg(distinct run_id, ',') from fleetlife.rul_forecasts),
    (select string_agg(distinct run_id, ',') from fleetlife.maintenance_actions),
    (select string_agg(distinct publication, ',') from fleetlife.fleetlife_publication)"""
KEY = "select pg_get_constraintdef(oid) from pg_constraint where conrelid = '{}'::regclass and contype in ('p', 'u')"


@pytest.fixture
def publish(database, tmp_path):
    """Publishes night 1, 2, ... with two tables that name it, and any others."""
    nights = count(1)

    def run(address=None, warehouse="ours", take_over=False, **tables):
        night = str(next(nights))
        named = pl.DataFrame({"run_id": night, "unit_id": ["007", "p2"]})
        tables = {"rul_forecasts": named, "maintenance_actions": named} | tables
        (folder := tmp_path / night).mkdir()
        with duckdb.connect(folder / "fleet.duckdb") as db:
            for name, frame in tables.items():
                db.from_arrow(frame.to_arrow()).create(name)
        counts = {name: len(frame) for name, frame in tables.items()}
        manifest = {"publication": night, "run_id": night, "warehouse_id": warehouse, "tables": counts}
        (folder / "manifest.json").write_text(json.dumps(manifest))
        return postgres.copy_publication(folder, Address(address or database.address()), take_over=take_over)

    return run


def test_grants_views_and_indexes_survive_a_night_and_a_release_that_adds_a_column(database, publish):
    publish()
    analyst = f"{database.name}_analyst"
    database(
        f"create user {analyst} password '{PASSWORD}'; grant usage on schema fleetlife to {analyst}",
        "create view soon as select * from fleetlife.rul_forecasts",
        "create index mine on fleetlife.rul_forecasts (run_id)",
        f"grant select on fleetlife.rul_forecasts, soon to {analyst}",
    )
    publish()
    assert database("select * from soon order by unit_id", user=analyst) == [("2", "007"), ("2", "p2")]
    publish(rul_forecasts=pl.DataFrame({"rul_p50": [4.5], "run_id": "3", "unit_id": "007"}))
    assert database("select * from soon", user=analyst) == [("3", "007")]
    assert database("select * from fleetlife.rul_forecasts", user=analyst) == [("3", "007", 4.5)]
    [(comment, index)] = database(
        "select col_description('fleetlife.rul_forecasts'::regclass, 3), to_regclass('fleetlife.mine')::text"
    )
    assert (comment, index) == ("Median remaining life. [time]", "fleetlife.mine")


def test_a_reader_is_never_blocked_and_sees_one_night_or_the_other(database, publish, monkeypatch):
    publish()
    seen, fill = [], Copy._fill
    with database.session() as meanwhile, database.session() as untouched, database.session() as halfway:

        def watched(*arguments):
            fill(*arguments)
            seen.extend(meanwhile(BOTH))

        meanwhile("set lock_timeout = '2s'")
        for reader, first in ((untouched, "select 1"), (halfway, "select * from fleetlife.rul_forecasts")):
            reader("begin isolation level repeatable read")
            reader(first)
        monkeypatch.setattr(Copy, "_fill", watched)
        publish()
        assert seen == [("1", "1", "1")] * 2
        assert untouched(BOTH) == halfway(BOTH) == [("1", "1", "1")]
        assert meanwhile(BOTH) == [("2", "2", "2")]


def test_two_publishers_take_turns(database, publish, monkeypatch):
    publish()
    second, fill = threading.Thread(target=publish), Copy._fill

    def overtaken(*arguments):
        if second.ident is None:
            second.start()
            waiting = "select 1 from pg_locks where not granted"
            assert any(database(f"select exists ({waiting}) from pg_sleep(0.1)")[0][0] for _ in range(600))
        fill(*arguments)

    monkeypatch.setattr(Copy, "_fill", overtaken)
    publish()
    second.join()
    assert database(BOTH) == [("3", "3", "3")]


@pytest.mark.parametrize(
    ("fault", "said"), [("raise 'no room'", "no room"), ("perform pg_terminate_backend(pg_backend_pid())", "failed")]
)
@pytest.mark.parametrize("table", ["rul_forecasts", "maintenance_actions"])
def test_a_failure_halfway_leaves_the_night_before(database, publish, table, fault, said):
    publish()
    database(
        f"create function fail() returns trigger language plpgsql as $$ begin {fault}; return new; end $$",
        f"create trigger fail before insert on fleetlife.{table} for each row execute function fail()",
    )
    with pytest.raises(FleetlifeError, match=said):
        publish()
    assert database(BOTH) == [("1", "1", "1")]
    database("drop function fail cascade")
    publish()
    assert database(BOTH) == [("3", "3", "3")]


def test_a_new_column_does_not_wait_for_ever_on_a_reader(database, publish, monkeypatch):
    publish()
    monkeypatch.setattr(postgres, "LOCK_SECONDS", 0.1)
    with database.session() as reader:
        reader("begin")
        reader(BOTH)
        with pytest.raises(FleetlifeError, match="lock timeout"):
            publish(rul_forecasts=pl.DataFrame({"run_id": "2", "unit_id": "007", "rul_p50": [4.5]}))
    assert database(BOTH) == [("1", "1", "1")]


def test_the_users_attributes_may_change_under_a_view(database, publish):
    publish(units=pl.DataFrame({"unit_id": "007", "rating": [55], "code": "x", "site": "north", "bay": 1}))
    database("create view rated as select rating, code, site from fleetlife.units")
    publish(units=pl.DataFrame({"unit_id": "007", "rating": [55.5], "code": 7, "bay": "B"}))
    assert database("select * from fleetlife.units") == [("007", 55.5, "7", None, "B")]
    with pytest.raises(InputError, match=r'view rated depends on column "rating"'):
        publish(units=pl.DataFrame({"unit_id": ["007"], "rating": "high"}))
    assert database("select * from rated") == [(55.5, "7", None)]


def test_any_name_and_any_text_can_be_published(database, publish):
    names = ['a "b"; %s $1', "xmin", "é" * 40, "é" * 41, "Site"]
    units = pl.DataFrame({"unit_id": ["o'\\\0é"]} | {name: str(n) for n, name in enumerate(names)})
    for _ in range(2):
        publish(database.address('Plant\'s "A"'), units=units)
    assert database('select * from "Plant\'s ""A""".units') == [("o'\\\ufffdé", "0", "1", "2", "3", "4")]


def test_a_key_is_as_strong_as_the_rows_allow(database, publish):
    def key_after(values):
        rows = pl.DataFrame({"attribute": "make", "value": pl.Series(values, dtype=pl.String)})
        notes = publish(attribute_effects=rows)
        return sorted(key for (key,) in database(KEY.format("fleetlife.attribute_effects"))), len(notes)

    numbered = "PRIMARY KEY (fleetlife_row)"
    assert key_after(["a", "b"]) == (["PRIMARY KEY (attribute, value)"], 0)
    # Logical replication refuses to delete from a table without a primary key.
    database("create publication everything for all tables")
    assert key_after(["a", None]) == key_after(["a", "b"]) == ([numbered, "UNIQUE (attribute, value)"], 0)
    assert key_after(["a", "a"]) == ([numbered], 1)
    publish(signal_skill=pl.DataFrame({"skill": [0.5], "run_id": "5"}))
    assert database(KEY.format("fleetlife.signal_skill")) == [("PRIMARY KEY (run_id)",)]


def test_a_user_who_may_only_create_in_the_schema_can_publish(database, publish):
    job = f"{database.name}_job"
    database(f"create user {job} password '{PASSWORD}'")
    with pytest.raises(InputError, match="permission denied"):
        publish(database.address(login=job))
    database(f"create schema fleetlife; grant usage, create on schema fleetlife to {job}")
    publish(database.address(login=job))
    assert database(BOTH) == [("2", "2", "2")]


def test_no_row_of_the_users_is_ever_deleted(database, publish):
    database("create table units as select 'mine' as unit_id")
    with pytest.raises(InputError, match="already has units"):
        publish(database.address("public"), units=pl.DataFrame({"unit_id": ["007"]}))
    publish()
    orders = (
        "create table orders (unit_id text references fleetlife.rul_forecasts {}); insert into orders values ('007')"
    )
    database(orders.format("on delete cascade"))
    with pytest.raises(InputError, match="would change the rows of orders"):
        publish()
    database("drop table orders", orders.format("deferrable"))
    publish()
    publish(rul_forecasts=pl.DataFrame({"run_id": "5", "unit_id": "007", "rul_p50": [4.5]}))
    assert database("select * from units, orders") == [("mine", "007")]


def test_another_warehouse_replaces_the_tables_only_if_it_is_told_to_take_over(database, publish):
    publish()
    # As an earlier release left it.
    database("alter table fleetlife.fleetlife_publication drop warehouse_id")
    publish()
    with pytest.raises(InputError, match=r"publication 2 of another warehouse.*--take-over"):
        publish(warehouse="theirs")
    assert database(BOTH) == [("2", "2", "2")]
    publish(warehouse="theirs", take_over=True)
    with pytest.raises(InputError, match="publication 4 of another warehouse"):
        publish()


def test_a_publisher_does_not_wait_for_ever_on_another(database, publish, monkeypatch):
    monkeypatch.setattr(postgres, "LOCK_SECONDS", 0.1)
    with database.session() as other:
        other("select pg_advisory_lock(hashtext('fleetlife_publication fleetlife'))::text")
        with pytest.raises(FleetlifeError, match="locked by another session"):
            publish()
