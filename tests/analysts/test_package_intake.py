"""The model `taken_in` without dbt around it: what vars mean, and what a user is told of a wrong one."""

import json

import duckdb
import polars as pl
import pytest
from dbt import selected_resources

from fleetlife.bridge import udfs
from fleetlife.errors import InputError
from fleetlife.job.dbt_intake import FIRST_OF_A_FIT, take_in_tables
from fleetlife.simulator import simulate

PUMPS = simulate(6, signals=3, regimes=2, typical_life=30).readings
PUMPS = PUMPS.with_columns(
    broke=(pl.col("cycle") == pl.col("cycle").max().over("unit")) & (pl.col("unit") < "pump-0005")
)
ROLES = {"unit_column": "unit", "time_column": "cycle", "failure_column": "broke"}


@pytest.fixture
def session(monkeypatch):
    monkeypatch.setattr(selected_resources, "SELECTED_RESOURCES", {FIRST_OF_A_FIT})
    with duckdb.connect() as connection:
        udfs.register(connection)
        yield connection


def take_in(session, **given):
    """Frames stand for relations. Returns a function that gives each of the tables."""
    frames = {name: value for name, value in given.items() if isinstance(value, pl.DataFrame)}
    tables = {name: session.from_arrow(frame.to_arrow()) for name, frame in frames.items()}
    values = {f"fleetlife__{name}": "a relation" if name in frames else value for name, value in given.items()}
    options = pl.DataFrame({"vars": [json.dumps(values)], "started": ["main.fit_1"], "finished": ["main.fit_2"]})
    packed = take_in_tables(session, session.from_arrow(options.to_arrow()), tables).pl()
    return lambda name: packed.filter(table_name=name)[name].struct.unnest()


def test_names_that_sql_would_have_to_quote_stay_names(session):
    names = {
        "unit": 'pump "no"',
        "cycle": "select",
        "sensor_1": "it's, 50%",
        "sensor_2": "{{ x }}; --",
        "sensor_3": "1",
    }
    signals = ["it's, 50%", "{{ x }}; --", 1]
    roles = ROLES | {"unit_column": 'pump "no"', "time_column": "select"}
    taken = take_in(session, readings=PUMPS.rename(names), signals=signals, **roles)
    assert taken("signals")["signal"].to_list() == list(map(str, signals))
    assert taken("settings").is_empty()
    fleet = taken("readings").remove("is_history").sort("unit_id", "time")
    assert fleet.select("unit_id", "signal_1", "signal_2").rows() == PUMPS.select("unit", "sensor_1", "sensor_2").rows()


def test_settings_attributes_events_limits_and_options_are_vars(session):
    taken = take_in(
        session,
        readings=PUMPS,
        events=pl.DataFrame({"unit": ["pump-0001", "pump-0002"], "cycle": [12, 15], "kind": ["CM", "PM"]}),
        event_kinds={"CM": "failure", "PM": "replacement"},
        units=pl.DataFrame({"unit": PUMPS["unit"].unique().sort(), "make": ["A", "B"] * 3}),
        attributes=["make"],
        unit_column="unit",
        time_column="cycle",
        signals="sensor_1, sensor_2",
        settings=["setting_load"],
        threshold=["sensor_3>=9000"],
        horizon="12.5",
        planned_cost=300,
    )
    assert taken("signals").select("signal", "upper_limit").rows() == [
        ("sensor_1", None),
        ("sensor_2", None),
        ("sensor_3", 9000),
    ]
    assert (taken("settings")["setting"].item(), taken("attributes")["attribute"].item()) == ("setting_load", "make")
    events = taken("events").filter("is_history").sort("time").select("unit_id", "time", "kind")
    assert events.rows() == [("pump-0001", 12, "failure"), ("pump-0002", 15, "replacement")]
    assert (taken("options")["horizon"].item(), taken("decision_options")["planned_cost"].item()) == (12.5, 300)


def test_a_row_that_cannot_be_used_is_accounted_for(session):
    readings = pl.concat([PUMPS, PUMPS.head(1).with_columns(cycle=pl.lit(None, pl.Int64))])
    taken = take_in(session, readings=readings, **ROLES)
    assert taken("rejected_rows").select("file", "unit_id").rows() == [("fleetlife__readings", "pump-0001")]
    assert len(taken("readings").remove("is_history")) == len(PUMPS)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"readings": None}, "Name the table of readings in a var"),
        ({"horizn": 5}, "no var fleetlife__horizn. Did you mean fleetlife__horizon?"),
        ({"workers": 2}, "fleetlife__workers has no effect in dbt"),
        ({"horizon": "soon"}, "fleetlife__horizon 'soon' is no span"),
        ({"signals": ["sensor_9"]}, "fleetlife__readings has no column 'sensor_9', which fleetlife__signals names"),
        ({"signals": ["sensor_1"], "time_column": None}, "Set fleetlife__unit_column and fleetlife__time_column"),
        ({"age_column": "hours"}, "^fleetlife__readings .*'hours'.*fleetlife__age_column"),
        ({"signals": ["sensor_1"], "failure_column": None}, "does not say which units failed. Set fleetlife__failure"),
    ],
)
def test_a_wrong_var_is_named(session, given, message):
    with pytest.raises(InputError, match=message):
        take_in(session, **{"readings": PUMPS} | ROLES | given)


def test_a_profile_without_the_plugin_is_told_so():
    with duckdb.connect() as session, pytest.raises(InputError, match=r"module: fleetlife\.bridge\.plugin"):
        take_in(session, readings=PUMPS, **ROLES)


def test_a_score_needs_a_whole_fit_with_the_same_roles(session, monkeypatch):
    fit = take_in(session, readings=PUMPS, **ROLES)("fit")
    monkeypatch.setattr(selected_resources, "SELECTED_RESOURCES", set())
    with pytest.raises(InputError, match="no model to score with"):
        take_in(session, readings=PUMPS, **ROLES)
    session.from_arrow(fit.to_arrow()).create("fit_1")
    session.execute("create table fit_2 as select 'the fit before' as run_id")
    with pytest.raises(InputError, match="no model to score with"):
        take_in(session, readings=PUMPS, **ROLES)
    session.execute("insert into fit_2 select run_id from fit_1")
    with pytest.raises(InputError, match="fleetlife__threshold has changed"):
        take_in(session, readings=PUMPS, threshold="sensor_1>9000", **ROLES)
    with pytest.raises(InputError, match="may know what came after fleetlife__as_of"):
        take_in(session, readings=PUMPS, as_of=10, **ROLES)

    taken = take_in(session, readings=PUMPS.select(reversed(PUMPS.columns)), **ROLES)
    assert taken("signals")["signal"].to_list() == ["sensor_1", "sensor_2", "sensor_3"]
    assert not taken("readings")["is_history"].any()
