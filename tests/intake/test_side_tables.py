from types import SimpleNamespace

import duckdb
import polars as pl
import pytest

from fleetlife.errors import InputError
from fleetlife.intake import InputOptions, Layout, read_events, read_truth, read_unit_attributes
from fleetlife.intake.side_tables.planning import read_planning_table
from fleetlife.job.inputs import record_input

OPTIONS = InputOptions()
CYCLES = Layout("engine", "cycle")
DATES = Layout("serial", "timestamp", time_is_date=True)


def test_events_are_on_the_scale_of_the_readings(save):
    path = save("Unit;Date;Event\n007;13.01.1970 12:00;Repaired\n007;02.01.1970;failure\n007;02.01.1970;failure\n")
    assert read_events(path, OPTIONS, DATES).rows() == [("007", 1.0, "failure"), ("007", 12.5, "repair")]
    path = save("kind;time;unit\nreplacement;10,5;3\n")
    assert read_events(path, OPTIONS, CYCLES).rows() == [("3", 10.5, "replacement")]


def test_an_order_may_say_why_a_unit_was_replaced_or_how_it_was_found(save):
    reasons = ["Bearing worn", "not worn", "found SEIZED", "Routine", "Verschleiss", "moved to line 2", ""]
    path = save("unit,time,kind,as_found\n" + "".join(f"1,{n},repair,{text}\n" for n, text in enumerate(reasons)))
    kinds = ["worn", "scheduled", "failure", "scheduled", "repair", "repair", "repair"]
    assert read_events(path, OPTIONS, CYCLES)["kind"].to_list() == kinds
    stated = InputOptions(event_kinds=("Verschleiss=worn",))
    assert read_events(path, stated, CYCLES)["kind"][4] == "worn"


def test_work_that_is_called_scheduled_ends_no_life_unless_a_flag_says_so(save):
    path = save("unit,time,kind\n1,5,CM\n1,9,Scheduled\n")
    for stated, kinds in (((), ["failure"]), (("Scheduled=scheduled",), ["failure", "scheduled"])):
        options = InputOptions(event_kinds=("CM=failure", *stated))
        assert read_events(path, options, CYCLES)["kind"].to_list() == kinds


def test_a_log_without_events_is_an_empty_table(save):
    events = read_events(save("unit,time,kind\n"), OPTIONS, DATES)
    assert (events.height, events.dtypes) == (0, [pl.String, pl.Float64, pl.String])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,time,kind\n1,5,failure\n1,9,wash\n", "line 3: 'wash' is no kind"),
        ("unit,time,kind\n1,5,failure\n1,,repair\n", "line 3: 'time' is empty"),
        ("unit,time,kind\n1,2024-01-01,failure\n", "holds dates"),
        ("unit,time,kind\n1,5,failure\n1,9,\n", "line 3: 'kind' is empty"),
        ("unit,time,kind\n1,5,failure\n1,9,repair,x\n1,12,repair\n", "line 3 has 4 fields"),
        ("unit,time\n1,5\n", "clearly the kind"),
    ],
)
def test_an_event_that_cannot_be_read_stops_the_run(save, text, message):
    with pytest.raises(InputError, match=message):
        read_events(save(text), OPTIONS, CYCLES)


@pytest.mark.parametrize("text", ["112 \n98 \n\n", "RUL\n112\n98\n", ",RUL\n0,112\n1,98\n", "rul,unit\n112,1\n98,2\n"])
def test_truth_is_a_list_or_a_table(save, text):
    assert read_truth(save(text), OPTIONS).rows() == [("1", 112.0), ("2", 98.0)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("112\n\n98\n", "has gaps"),
        ("112\n7\nx\n98\n", "line 3"),
        ("unit,rul\n1,5\n1,6\n", "earlier row"),
        ("unit,rul\n", "no rows"),
        ("unit,rul\n1,-5\n", "negative"),
    ],
)
def test_truth_that_could_go_to_the_wrong_unit_is_refused(save, text, message):
    with pytest.raises(InputError, match=message):
        read_truth(save(text), OPTIONS)


def test_truth_may_go_by_part(save):
    path = save("unit,component,rul\n1,seal,5\n1,shaft,6\n")
    assert read_truth(path, InputOptions(by_part=True)).rows() == [("1", "seal", 5), ("1", "shaft", 6)]


def test_a_planners_table_goes_by_its_keys_and_may_have_empty_cells_but_no_unreadable_ones(save):
    def costs(text):
        return read_planning_table(save(text), OPTIONS, CYCLES, ["site"], ["cost", "hours"], hint="costs")

    table = costs("Site,engine,component,cost,remark\nN,,seal,5,x\n,7,,,\n")
    assert (table.keys, table.unused) == (["attribute:site", "unit_id", "part"], ["remark"])
    assert table.rows.drop("where").rows() == [(5, "N", None, "seal"), (None, None, "7", None)]
    refusals = {
        "engine,cost\n1,5\n2,lots\n": "line 3: 'lots' in 'cost' cannot be read",
        "engine,price\n1,5\n": "none of the columns 'cost', 'hours'",
        "model,cost\nA,5\n": "goes by 'model'",
    }
    for text, message in refusals.items():
        with pytest.raises(InputError, match=message):
            costs(text)


def test_attributes_keep_their_names_and_kinds(save):
    path = save("Asset ID;Site's name;zip;^cost.*$;seats\n01;Köln;01067;1,5;4\n02;;50667;2;\n")
    frame = read_unit_attributes(path, OPTIONS)
    assert frame.columns == ["unit_id", "Site's name", "zip", "^cost.*$", "seats"]
    assert frame.rows() == [("01", "Köln", "01067", 1.5, 4), ("02", None, "50667", 2.0, None)]
    assert frame.dtypes[-1] == pl.Int64


def test_a_side_table_may_be_named_within_its_database(tmp_path):
    file = tmp_path / "plant.duckdb"
    with duckdb.connect(file) as db:
        db.execute("create table orders as select 'a' as unit, 5 as time, 'failure' as kind")
        db.execute("create table known as select 'a' as unit, 7 as rul")
    orders, known = (tmp_path / f"plant.duckdb::{name}" for name in ("orders", "known"))
    assert read_events(orders, OPTIONS, CYCLES).rows() == [("a", 5, "failure")]
    assert read_truth(known, OPTIONS).rows() == read_unit_attributes(known, OPTIONS).rows() == [("a", 7)]
    run = SimpleNamespace(config=InputOptions(), manifest={"inputs": {}})
    record_input(run, "truth", known)
    assert [source["path"] for source in run.manifest["inputs"]["truth"]] == [str(file)]
