import codecs
import csv
import math
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleetlife.catalogue import published_tables
from fleetlife.warehouse import export
from jobs import fleetlife, table
from manual import block, commands

FORMULAS = [
    "=1+1",
    "'=1+1",
    "+SUM(A1)",
    "-2+3",
    "@SUM(A1)",
    " =1+1",
    "\t=1+1",
    "＝1+1",
    "{=1+1}",
    "a;=1+1",
    'a;"=1+1"',
    "a\n=1+1",
    'a","=1+1',
    '<r><t>a</t></r></is></c><c r="Z9"><f>1+1</f></c><c><is><r><t>b</t></r>',
]
HARMLESS = ["007", "pump-1", "насос 3", "O'Neill", "1e5", "mailto:a@b.example"]


def publish_units(warehouse, frame):
    frame.write_parquet(warehouse / "current" / "units.parquet")


@pytest.fixture
def awkward(warehouse):
    """Units whose ids and headers are formulas."""
    names = [*FORMULAS, *HARMLESS]
    publish_units(warehouse, pl.DataFrame({"unit_id": names, "*": names} | dict.fromkeys(FORMULAS, -1.5)))
    return warehouse


def read_csv(path, **dialect):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, **dialect))


def test_the_manuals_commands_write_every_table_with_every_digit_and_a_workbook_of_two(warehouse, monkeypatch):
    monkeypatch.chdir(warehouse.parent)
    as_csv, as_workbook = commands(block("guides/sql", "sh", "--to export"))
    assert "apostrophe" not in fleetlife(*as_csv).out
    assert {path.name for path in Path("export").iterdir()} == {f"{name}.csv" for name in published_tables()}
    for name in published_tables():
        published = table(warehouse, name)
        assert_frame_equal(pl.read_csv(f"export/{name}.csv", schema=published.schema), published, check_exact=True)
    assert Path("export/units.csv").read_bytes().startswith(codecs.BOM_UTF8)
    fleetlife(*as_workbook)
    assert openpyxl.load_workbook("export/fleet.xlsx").sheetnames == ["rul_forecasts", "units", "columns"]


@pytest.mark.parametrize("separator", ",;\t")
def test_no_csv_cell_starts_a_formula_whatever_separator_the_spreadsheet_assumes(awkward, tmp_path, separator):
    assert "apostrophe before it in: units" in fleetlife("export", out=awkward, to=tmp_path, tables="units").out
    cells = [cell for row in read_csv(tmp_path / "units.csv", delimiter=separator) for cell in row if cell != "-1.5"]
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@＝"))]


def test_csv_keeps_ids_distinct_and_leaves_harmless_text_and_negative_numbers_alone(awkward, tmp_path):
    fleetlife("export", out=awkward, to=tmp_path, tables="units")
    _, *rows = read_csv(tmp_path / "units.csv")
    assert len({row[0] for row in rows}) == len(FORMULAS) + len(HARMLESS)
    assert [row[0] for row in rows[len(FORMULAS) :]] == HARMLESS
    assert {row[2] for row in rows} == {"-1.5"}


def test_a_workbook_keeps_ids_and_headers_exactly_and_holds_no_formula(awkward, tmp_path):
    fleetlife("export", out=awkward, to=tmp_path, tables="units", format="xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "fleet.xlsx")["units"]
    assert [cell.value for cell in sheet[1]] == ["unit_id", "*", *FORMULAS]
    assert [cell.value for cell in sheet["A"][1:]] == [*FORMULAS, *HARMLESS]
    assert {cell.data_type for cell in (*sheet[1], *sheet["A"])} == {"s"}
    assert b"<f>" not in zipfile.ZipFile(tmp_path / "fleet.xlsx").read("xl/worksheets/sheet1.xml")


def test_a_workbook_keeps_types_and_writes_as_text_what_excel_would_change(warehouse, tmp_path):
    row = {"flag": True, "at": datetime(2026, 3, 1, 6, 30), "none": None, "state": 10**16 + 1, "score": math.inf}
    publish_units(warehouse, pl.DataFrame([row]))
    fleetlife("export", out=warehouse, to=tmp_path, tables="units", format="xlsx")
    written = list(openpyxl.load_workbook(tmp_path / "fleet.xlsx")["units"].values)[1]
    assert written == (True, row["at"], None, "10000000000000001", "inf")


def test_a_workbook_has_a_sheet_for_each_table_and_one_that_describes_them(scored, tmp_path):
    fleetlife("export", out=scored / "warehouse", to=tmp_path, format="xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "fleet.xlsx", read_only=True)
    assert set(workbook.sheetnames) == {*published_tables(), "columns"}
    assert len(list(workbook["rejected_rows"].values)) == 1
    assert ("rul_forecasts", "rul_p50", "time", "Median remaining life.") in workbook["columns"].values


def test_a_table_longer_than_a_sheet_runs_on_to_further_sheets_and_says_so(simulated, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "SHEET_ROWS", 18)
    said = fleetlife("export", out=simulated / "warehouse", to=tmp_path, tables="units", format="xlsx").out
    assert "units has 40 rows, more than a sheet holds, so it runs over 3 sheets" in said
    workbook = openpyxl.load_workbook(tmp_path / "fleet.xlsx")
    ids = [row[0] for name in ("units", "units (2)", "units (3)") for row in list(workbook[name].values)[1:]]
    assert ids == table(simulated / "warehouse", "units")["unit_id"].to_list()


def test_text_longer_than_a_cell_is_refused_and_leaves_no_file(warehouse, tmp_path):
    publish_units(warehouse, pl.DataFrame({"unit_id": ["x" * 40_000]}))
    refusal = fleetlife("export", out=warehouse, to=tmp_path / "export", tables="units", format="xlsx", exits=2)
    assert "Use --format csv" in refusal.err
    assert not list((tmp_path / "export").iterdir())


def test_export_names_what_is_wrong_with_its_arguments(warehouse, tmp_path):
    assert "There is no table 'unit'" in fleetlife("export", out=warehouse, to=tmp_path, tables="unit", exits=2).err
    assert "each run replaces" in fleetlife("export", out=warehouse, to=warehouse / "current", exits=2).err
    assert "cannot be made a folder" in fleetlife("export", out=warehouse, to=warehouse / "lock", exits=2).err
    assert "holds no published run" in fleetlife("export", out=tmp_path / "nothing", to=tmp_path, exits=2).err
