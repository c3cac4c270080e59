import json
import subprocess
import sys
from dataclasses import replace

import pytest

from fleetlife.errors import InputError
from fleetlife.intake import Band, InputOptions, Layout, describe, inspect

HISTORY = """\
Serial No,date,hours,ambient,regime,Vib RMS,temp,failed,site,spare
A,2024-01-01,100,20,low,0.1,51,no,Oslo,
A,2024-01-02,110,21,high,0.4,50,yes,Oslo,
B,2024-01-01,900,25,low,0.3,55,no,Rome,
B,2024-01-02,905,22,low,0.2,58,,Rome,
"""


def test_roles_are_inferred_from_names_and_content(read):
    result = read(HISTORY)
    layout = result.layout
    assert (layout.unit_column, layout.time_column, layout.failure_column) == ("Serial No", "date", "failed")
    assert (layout.settings, layout.labels, layout.signals) == (("ambient",), ("regime",), ("Vib RMS", "temp"))
    assert set(layout.ignored) == {"hours", "site", "spare"}
    assert result.frame["failed"].to_list() == [False, True, False, False]
    assert "took 'failed' for the failure column" in result.notes


def test_flags_override_what_is_inferred(read):
    result = read(HISTORY, age_column="HOURS", settings=("site", "regime"), ignore=("temp", "failed"))
    assert result.layout.signals == ("ambient", "Vib RMS")
    assert result.frame.row(1)[2:5] == (110, None, "high | oslo")
    assert read(HISTORY, settings=()).layout.settings == ()


def test_keys_with_unknown_names_are_found_when_only_one_column_fits(read):
    layout = read("id,Anlage,Zyklus,Druck\n1,p,1,0.5\n2,p,2,0.4\n3,q,1,0.7\n4,q,2,0.9\n", time_column="Zyklus").layout
    assert (layout.unit_column, layout.signals) == ("Anlage", ("Druck",))
    assert read("unit,Zyklus,Druck\nx,1,0.5\nx,2,0.4\ny,1,0.7\ny,2,0.9\n").layout.time_column == "Zyklus"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,x,y\n1,0.1,3\n1,0.2,4\n", {}, "clearly the unit.*--unit-column"),
        ("1 1 0.5\n1 2 0.6\n", {}, "no header.*--unit-column"),
        ("unit,a,b\n1,1,2\n1,2,5\n", {}, "clearly the time.*--time-column"),
        ("unit,cycle,time,x\n1,1,90,1\n1,2,80,2\n1,3,70,4\n", {}, "'time', 'cycle' with --time-column"),
        ("unit,time,x,failed\n1,1,1,1\n1,2,3,1\n1,3,2,1\n", {}, "--failure-column 'failed'"),
        (HISTORY, {"unit_column": "engine"}, "no column 'engine', which --unit-column names"),
        (HISTORY, {"threshold": ("site>=1",)}, "'site' does not hold numbers"),
        (HISTORY, {"threshold": ("spare>=1",)}, "'spare' holds no numbers"),
        (HISTORY, {"threshold": ("temp>=1",), "ignore": ("temp",)}, "both --threshold and --ignore"),
        (HISTORY, {"time_column": "site"}, "'site' holds neither numbers nor dates"),
        (HISTORY, {"date_format": "%d/%Q"}, "not a valid pattern"),
        (HISTORY, {"failure_value": ("tripped",)}, "no column that clearly holds 'tripped'"),
        ("unit,time,x,failed,broken\n1,1,1,0,0\n1,2,3,1,1\n", {}, "'failed', 'broken' could each mark failures"),
        ("unit,time,x,note\n1,1,1,a\n1,2,3,b\n", {"keep": ("note",)}, "--keep cannot make a signal of 'note'"),
        ("unit,time,note\n1,1,a\n1,2,b\n", {}, "no column of numbers.*--delimiter"),
        (HISTORY, {"timezone": "Mars/Base"}, "--timezone"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_an_unclear_or_impossible_role_names_the_flag(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_names_with_sql_and_jinja_stay_text_through_the_stored_layout(read):
    name = 'a\'; drop table x; -- {{ ref("y") }} >= 1'
    quoted = name.replace('"', '""')
    result = read(f"unit,time,\"{quoted}\"\no'x,1,2\no'x,2,3\n", threshold=(f"{name} >= 9", f"{name}<=-1e-3"))
    assert result.layout.limits == (Band(name, -0.001, 9.0),)
    assert result.values == [("o'x", 1, 2), ("o'x", 2, 3)]
    assert Layout.from_dict(json.loads(json.dumps(result.layout.to_dict()))) == result.layout


@pytest.mark.parametrize(
    "options",
    [
        {"threshold": ("x=3",)},
        {"threshold": ("x>=nan",)},
        {"threshold": ("x>=1", "x<=5")},
        {"threshold": ("x>=1", "x>=5")},
        {"memory_limit": "lots"},
        {"max_rejected_share": 5},
        {"encoding": "klingon"},
        {"delimiter": "::"},
        {"resample": "daily"},
        {"running": "rpm"},
        {"tag_pattern": "{unit}"},
        {"event_kinds": ("CM=broken",)},
        {"decimal": ";"},
        {"date_format": "DD/MM/YYYY"},
    ],
    ids=str,
)
def test_a_bad_option_is_refused_by_its_flag(options):
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        InputOptions(**options)


class TestAgainstALayout:
    LAYOUT = Layout("unit", "time", failure_column="failed", settings=("load",), signals=("Vib RMS", "rul"))

    def test_columns_are_matched_by_name_and_nothing_is_inferred(self, read):
        result = read("RUL,extra,vib_rms,TIME,Load,Unit\n9,1,0.5,1,3,a\n8,2,,2,4,a\n", self.LAYOUT)
        assert result.values == [("a", 1, 3, 0.5, 9), ("a", 2, 4, None, 8)]
        assert result.layout == self.LAYOUT
        assert result.frame["failed"].to_list() == [None, None]
        assert "'extra'" in result.notes

    def test_a_later_file_must_have_the_age_and_may_bring_a_word_for_failure(self, read):
        text = "unit,time,load,Vib RMS,rul,note\na,1,3,1,9,fine\na,2,3,2,8,Tripped\n"
        assert read(text, self.LAYOUT, failure_value=("tripped",)).frame["failed"].to_list() == [False, True]
        with pytest.raises(InputError, match="no age column 'hours'"):
            read(text, replace(self.LAYOUT, age_column="hours"))

    def test_a_missing_column_is_refused_unless_it_is_ignored(self, read):
        text = "unit,time,load,rul\na,1,3,9\n"
        with pytest.raises(InputError, match=r"lacks 'Vib RMS'.*--ignore"):
            read(text, self.LAYOUT)
        assert read(text, self.LAYOUT, ignore=("vib rms",)).values == [("a", 1, 3, None, 9)]

    @pytest.mark.parametrize(
        ("text", "message"),
        [
            ("1 1 3 0.5 9\n", "has no header"),
            ("unit,step,load,Vib RMS,rul\na,1,1,2,3\n", "no time column 'time'"),
            ("unit,time,p,q\na,1,2,3\n", "shares no signal name"),
            ("unit,time,load,Vib RMS,rul\na,2024-01-01,1,2,3\n", "holds dates"),
        ],
    )
    def test_a_file_of_another_shape_is_refused(self, read, text, message):
        with pytest.raises(InputError, match=message):
            read(text, self.LAYOUT)


def test_inspect_reports_the_roles_as_json_and_as_text(save):
    report = json.loads(json.dumps(inspect(save(HISTORY), InputOptions(threshold=("temp>=80",)))))
    assert (report["rows"], report["units"], report["settings"]) == (4, 2, ["ambient", "regime"])
    assert sorted(report["ignored"]) == ["hours", "site", "spare"]
    assert all(part in describe(report) for part in ("4 rows of 2 units", "spare: is empty", "temp >= 80"))


def test_heavy_libraries_load_only_when_they_are_needed(save):
    script = """
import sys
from fleetlife import intake
assert not {"duckdb", "polars", "numpy"} & set(sys.modules)
intake.inspect(sys.argv[1], intake.InputOptions())
assert not {"pandas", "dbt", "great_expectations"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, save(HISTORY + HISTORY.splitlines()[1])], check=True)
