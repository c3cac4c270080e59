"""How a register and its log become the lives of the graph."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from fleetlife.config.loading import configure
from fleetlife.errors import InputError
from fleetlife.intake import take_in
from fleetlife.intake.register.logs import start_of
from small_graph import Graph

ASSETS = "tag,installed,make\nP1,2000-01-01,A\nP2,2020-01-11,B\nP3,,A\nP4,2021-06-01,B\n"
ORDERS = (
    "tag,date,kind\nP1,2020-01-02,failure\nP1,2020-03-01,failure\nP2,2020-02-10,failure\nP1,2020-06-01,replacement\n"
)


@pytest.fixture
def read(tmp_path):
    """Each of `fleet`, `units`, `events` and `failures` is the text of a file."""

    def run(**options):
        for name in options.keys() & {"fleet", "units", "events", "failures"}:
            (tmp_path / f"{name}.csv").write_text(options[name])
            options[name] = tmp_path / f"{name}.csv"
        config = configure(options).with_register_as("fleet")
        taken = take_in(config.fleet, config, tmp_path / "readings.parquet")
        readings = pl.read_parquet(tmp_path / "readings.parquet").select("unit_id", "time", "age", "failed")
        events = [(True, *event, "") for event in taken.events["unit_id", "time", "kind"].rows()]
        lives = Graph(readings, events=events, has_signals=False, is_register=True)["lives"].sort("life_id")
        return SimpleNamespace(
            layout=taken.layout,
            findings={finding.kind: finding for finding in taken.findings},
            notes=" ".join(taken.notes),
            lives=lambda unit: lives.filter(unit_id=unit)["entry_age", "end_age", "outcome"].rows(),
        )

    return run


def days(start, end):
    return (date.fromisoformat(end) - date.fromisoformat(start)).days


def test_a_unit_enters_late_keeps_its_age_through_repairs_and_is_new_after_a_replacement(read):
    found = read(units=ASSETS, events=ORDERS, unit_column="tag", attributes="make", as_of="2020-12-31")
    begins, first, second, replaced = (
        days("2000-01-01", f"2020-{day}") for day in ("01-01", "01-02", "03-01", "06-01")
    )
    assert found.lives("P1") == [
        (begins, first, "failed"),
        (first, second, "failed"),
        (second, replaced, "censored"),
        (0, days("2020-06-01", "2020-12-31"), "running"),
    ]
    assert found.lives("P2") == [(0, 30, "failed"), (30, days("2020-01-11", "2020-12-31"), "running")]
    assert found.layout.attributes == ("make",) and "2020-01-02" in found.findings["short_log"].evidence
    assert found.lives("P4") == [] and "1 units were not yet installed" in found.notes


def test_a_unit_without_a_date_is_kept_and_today_is_the_last_date_in_the_files(read):
    found = read(units=ASSETS, events=ORDERS, unit_column="tag", log_start="2019-01-01")
    [(entry_age, end_age, outcome)] = found.lives("P3")
    assert (end_age - entry_age, outcome) == (days("2019-01-01", "2021-06-01"), "running")
    assert found.lives("P4") == [(0, 0, "running")]


def test_a_failure_before_the_installation_was_another_units(read):
    found = read(units=ASSETS, failures="tag,date\nP2,2019-05-01\np2 ,2020-02-10\n", unit_column="tag")
    assert [outcome for *_, outcome in found.lives("P2")] == ["failed", "running"]
    assert {"early_event", "respelled_id"} <= found.findings.keys()


@pytest.mark.parametrize("given", ["fleet", "units"])
def test_one_table_of_dates_is_a_list_of_lives(read, given):
    table = "id,install_date,failure_date,removed\nA,2020-01-01,2020-01-31,\nB,2020-01-01,,\nC,2020-01-01,,2020-01-11\n"
    found = read(**{given: table + "D,2020-01-01,2020-04-01,\n"}, as_of="2020-03-01")
    assert [found.lives(unit) for unit in "ABCD"] == [
        [(0, age, end)] for age, end in [(30, "failed"), (60, "running"), (10, "running"), (60, "running")]
    ]


def test_a_table_that_repeats_a_unit_for_each_failure_is_a_log_of_repairs(read):
    found = read(fleet="asset,built,failed_on\nA,2020-01-01,2020-01-31\nA,2020-01-01,2020-03-01\nB,2020-01-01,\n")
    assert found.lives("A") == [(0, 30, "failed"), (30, 60, "failed"), (60, 60, "running")]


def test_a_year_of_installation_is_its_middle_and_a_placeholder_is_none(read):
    found = read(units="asset,year_built\nA,2019\nB,0\n", failures="asset,date\nA,2020-07-01\n")
    assert found.lives("A")[-1][1] == 366
    dated = "asset,installed\nA,2019-07-01\nB,1900-01-01\n"
    assert read(units=dated, failures="asset,date\nA,2020-07-01\n").lives("B")[-1][1] == 366


@pytest.mark.parametrize("given", ["fleet", "events"])
@pytest.mark.parametrize(("failure", "end"), [("1", "0"), ("report", "End"), ("replacement", "end")])
def test_a_log_of_ages_is_not_read_as_lifetimes(read, given, failure, end):
    rows = [(1, 4, failure), (1, 9, failure), (1, 9, failure), (1, 10, end), (2, 3, failure), (2, 12, end), (3, 7, end)]
    found = read(**{given: "System,Time,Event\n" + "".join(f"{unit},{time},{word}\n" for unit, time, word in rows)})
    assert found.lives("1") == [(0, 4, "failed"), (4, 8.5, "failed"), (8.5, 9, "failed"), (9, 10, "running")]
    assert found.lives("3") == [(0, 7, "running")]


def test_a_dated_log_by_itself_watches_a_unit_from_its_first_order_until_it_falls_silent(read):
    orders = [("A", day) for day in range(0, 60, 2)] + [("B", day) for day in range(10, 400, 10)]
    log = "asset,date,kind\n" + "".join(f"{unit},{np.datetime64('2020-01-01') + day},PM01\n" for unit, day in orders)
    found = read(events=log, event_kinds="PM01=repair")
    assert found.lives("B")[0] == (0, 10, "failed") and found.lives("A")[-1] == (58, 58, "running")
    assert found.findings["silent_unit"].unit_id == "A"
    assert read(events=log, event_kinds="PM01=repair", trust="silent_unit").lives("A")[-1] == (58, 390, "running")


@pytest.mark.parametrize("seed", range(5))
def test_a_log_begins_after_its_strays_and_a_growing_one_at_its_first_entry(seed):
    random = np.random.default_rng(seed)
    kept, growing = np.sort(random.uniform(0, 20, 2000)), np.sort(20 * random.power(2, 2000))
    assert abs(start_of(np.r_[np.sort(random.uniform(-12, 0, 10)), kept])) < 0.2
    assert start_of(growing) < np.quantile(growing, 0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": ASSETS, "unit_column": "tag"}, "says nothing of failures"),
        ({"units": ASSETS, "events": ORDERS, "append": True}, "given whole each night"),
        (
            {"units": ASSETS, "events": ORDERS, "unit_column": "tag", "as_of": "1990-01-01", "attributes": "size"},
            "no column 'size'",
        ),
        (
            {"fleet": "id,built,failed\nA,2020-01-01,2020-02-01\nB,2020-01-01,2020-03-01\nC,2020-01-01,soon\n"},
            "line 4: 'soon'",
        ),
        ({"units": "asset,installed,commissioned\nA,2020-01-01,2020-02-01\n", "events": ORDERS}, "--install-column"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_remedy(read, options, message):
    with pytest.raises(InputError, match=message):
        read(**options)
