import gzip
import hashlib
import io
import json
import os
import sqlite3
import zipfile
from contextlib import closing
from datetime import date, datetime, time, timedelta

import duckdb
import openpyxl
import polars as pl
import pytest

from fleetlife.errors import InputError
from fleetlife.intake.formats import opening, text_files, workbooks

CLEAN = "unit,time,wear\n007,1,0.5\n007,2,1250.25\nMüller,1,-0.75\nMüller,2,\n"
VALUES = [("007", 1.0, 0.5), ("007", 2.0, 1250.25), ("Müller", 1.0, -0.75), ("Müller", 2.0, None)]
FRAME = pl.DataFrame(VALUES, schema=["unit", "time", "wear"], orient="row")
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "tabs": CLEAN.replace(",", "\t"),
    "whitespace": CLEAN.replace(",\n", ",NA\n").replace(",", "   "),
    "gzip": gzip.compress(CLEAN.encode()),
    "BOM and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows code page": CLEAN.encode("cp1252"),
    "two encodings": CLEAN.encode().replace("ü".encode(), b"\xfc", 1),
    "decimal commas": EUROPEAN,
    "thousands": "sep=;\n" + EUROPEAN.replace("1250", "1.250"),
    "title": "Engine report, by time\nExported,2024-03-01\n\n" + CLEAN,
    "physical units": CLEAN.replace("wear\n", "wear\n,h,mm\n"),
    "empty rows and columns": ",,,,\n" + "".join(f",{line},\n\n" for line in CLEAN.splitlines()),
    "row names of R": "unit,time,wear\n" + "".join(f"{i},{x}\n" for i, x in enumerate(CLEAN.splitlines()[1:])),
    "spelled gaps": CLEAN.replace(",\n", ",#N/A\n"),
    "infinity": CLEAN.replace(",\n", ",1e999\n"),
    "bracketed negatives": CLEAN.replace("-0.75", "(0.75)"),
    "a header as a comment": "# " + CLEAN,
    "whitespace and decimal commas": EUROPEAN.replace(";\n", ";NA\n").replace(";", " "),
    "padded with hard spaces": CLEAN.replace("0.5", "0.5\xa0"),
    "joined files": CLEAN.replace("Müller,1", "unit,time,wear\nMüller,1"),
}


# DuckDB is not given these, however large they are.
IRREGULAR = [way for way in SAVED if way.startswith(("whitespace", "UTF-16", "Windows", "two encodings"))]
# These differ only within a cell, so it is no matter who splits them.
SPELLINGS = ["decimal commas", "spelled gaps", "infinity", "bracketed negatives", "padded with hard spaces"]


@pytest.fixture
def large(monkeypatch):
    """Makes any text file count as large. Lists those that were given to DuckDB to split."""
    given, scan = [], text_files._scan_in_place
    monkeypatch.setattr(opening, "IN_PLACE_BYTES", 0)
    monkeypatch.setattr(text_files, "_scan_in_place", lambda paths, *rest: given.extend(paths) or scan(paths, *rest))
    return given


def assert_is_clean(result):
    assert (result.values, result.layout.signals, result.intake.rejected.height) == (VALUES, ("wear",), 0)


@pytest.mark.parametrize("way", [way for way in SAVED if way not in IRREGULAR + SPELLINGS])
def test_a_small_file_as_people_save_it_reads_as_the_clean_one(read, way):
    assert_is_clean(read(SAVED[way]))


@pytest.mark.parametrize("way", SAVED)
def test_so_does_a_large_one_which_duckdb_splits_if_it_is_regular(read, large, way):
    assert_is_clean(read(SAVED[way]))
    assert bool(large) == (way not in IRREGULAR)


def test_numbers_are_read_in_every_spelling(read):
    points, commas = ["1,234.5", "1 234", "(0.5)", "0.5-", "12%"], ["1.234,5", "1'234", "−0,5", "-,5", "1,2e1"]
    rows = "".join(f"a;{time};{x};{y}\n" for time, (x, y) in enumerate(zip(points, commas, strict=True)))
    numbers = [1234.5, 1234, -0.5, -0.5, 12]
    assert read("unit;time;x;y\n" + rows).values == [("a", time, x, x) for time, x in enumerate(numbers)]


def test_the_numbers_that_pandas_writes_for_a_header_are_no_reading(read):
    result = read("0,1,2,3\n7,1,0.5,3\n7,2,0.1,9\n", unit_column="column_1", time_column="column_2")
    assert result.values == [("7", 1, 0.5, 3), ("7", 2, 0.1, 9)]


def test_the_readings_have_fixed_names_and_types(read):
    result = read("unit,time,setting a,mode,x,y\n1,1,5,High,1,2\n1,2,6,high,3,nan\n")
    numbers = dict.fromkeys(("setting_1", "signal_1", "signal_2"), pl.Float64)
    keys = {"unit_id": pl.String, "time": pl.Float64, "age": pl.Float64}
    assert result.frame.schema == pl.Schema(keys | {"failed": pl.Boolean, "regime_label": pl.String} | numbers)
    assert result.frame.row(1) == ("1", 2.0, None, None, "high", 6.0, 3.0, None)
    assert result.intake.rejected.columns == ["file", "line", "unit_id", "reason"]


def test_a_cyrillic_code_page_is_guessed_with_a_note_or_stated(read):
    text = "unit,time,температура подшипника\nнасос,1,0.5\nнасос,2,0.7\n"
    guessed, stated = read(text.encode("cp1251")), read(text.encode("koi8-r"), encoding="koi8-r")
    assert guessed.layout.signals == stated.layout.signals == ("температура подшипника",)
    assert "--encoding" in guessed.notes and "--encoding" not in stated.notes


def test_parquet_is_read_whatever_its_path_holds_and_is_fingerprinted(read, tmp_path):
    path = tmp_path / "it's [a] {{ b }}*.dat"
    with path.open("wb") as stream:
        FRAME.write_parquet(stream)
    result = read(path)
    assert result.values == VALUES
    assert result.intake.files[0].sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    assert result.intake.files[0].bytes == path.stat().st_size


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_keeps_ids_dates_and_every_digit(read, tmp_path):
    rows = [
        [],
        [None, "Plant 4"],
        [None, "Unit", "Date", "Time", "leak"],
        [None, 1, date(1970, 1, 2), time(6), 1.25e-12],
        [None, 1.0, datetime(1970, 1, 3), time(12), 0.123456789012],
        [None, "007", date(1970, 1, 2), time(0), "#DIV/0!"],
        [None, "007", date(1970, 1, 3), time(0), "broken"],
    ]
    result = read(workbook(tmp_path / "a.xlsx", notes=[["Read me"]], data=rows))
    assert result.values == [("007", 1.0, None), ("007", 2.0, None), ("1", 1.25, 1.25e-12), ("1", 2.5, 0.123456789012)]
    assert "'broken' (1)" in result.notes


def test_a_workbook_with_two_tables_asks_for_the_sheet(read, tmp_path):
    path = workbook(tmp_path / "a.xlsx", old=[FRAME.columns, *VALUES[:2]], new=[FRAME.columns, *VALUES])
    with pytest.raises(InputError, match="'old', 'new' with --sheet"):
        read(path)
    assert read(path, sheet="New").values == VALUES


def test_a_workbook_past_the_limits_is_refused(read, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD100000"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="spans 1,638,400,000 cells"):
        read(tmp_path / "a.xlsx")
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        read(tmp_path / "a.xlsx")


@pytest.mark.parametrize("connect", [duckdb.connect, sqlite3.connect])
def test_a_table_of_a_database_is_chosen_by_name(read, tmp_path, connect):
    path = tmp_path / "plant #1.db"
    with closing(connect(str(path))) as db:
        db.execute('create table "it""s" (unit text, time integer, wear double)')
        db.executemany('insert into "it""s" values (?, ?, ?)', [*VALUES, VALUES[0]])
        db.execute("create table other (x integer)")
        db.commit()
    with pytest.raises(InputError, match=r"several tables.*--table"):
        read(path)
    assert read(path, table='it"s').values == VALUES
    assert read(path.with_name(path.name + '::it"s')).intake.duplicate_rows == 1


def test_daily_files_are_matched_by_name_across_formats(read, save, tmp_path, either_way):
    save("unit,time,a,b\n1,1,10,20\n", "days/1.csv")
    save("B;A;Time;UNIT\n21,5;11;2;1\n", "days/2.csv")
    save("", "days/3.csv")
    save("%PDF", "days/manual.pdf")
    pl.DataFrame({"time": [3], "unit": [1.0], "a": [17]}).write_parquet(tmp_path / "days/4.parquet")
    result = read(tmp_path / "days")
    assert result.values == [("1", 1, 10, 20), ("1", 2, 11, 21.5), ("1", 3, 17, None)]
    assert all(part in result.notes for part in ("manual.pdf", "3.csv is empty", "4.parquet lacks 'b'"))
    assert read(tmp_path / "days/[12].csv").intake.rows == 2


def test_a_column_in_folder_names_is_read(read, save, tmp_path):
    save("unit,wear\na,0.1\n", "lake/date=1970-01-02/part.csv")
    save("unit,wear\na,0.3\n", "lake/date=1970-01-05/part.csv")
    assert read(tmp_path / "lake").values == [("a", 1, 0.1), ("a", 4, 0.3)]


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("unit,time,wear\n", "no rows"),
        (gzip.compress(CLEAN.encode())[:-12], "cut short"),
        (b"PAR1\x15\x00\x15\x10", "unfinished Parquet"),
        (b"PK\x03\x04junk", "not a workbook"),
        (zipped({"manual.pdf": "%PDF"}), "holds no CSV"),
        (zipped({"a.zip": zipped({"a.csv": CLEAN})}), "inside an archive"),
        (zipped({"a.parquet": "", "_delta_log/0.json": ""}), "holds a Delta table"),
        (zipped({"a.csv": CLEAN}).replace(b"0.5", b"0.6"), "cannot be unpacked"),
        (b"SQLite format 3\0" + bytes(99), "as a SQLite database"),
        (bytes(8) + b"DUCK" + bytes(99), "as a DuckDB database"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        (bytes(range(256)) * 4, "is not text"),
        ('[{"unit": 1}]', "JSON"),
        ('unit,time,x,note\n1,1,2,"5\n1,2,3,\n1,3,4,6"\n', "line 2, opens a quote"),
        ("unit,time,x,x\n1,1,2,3\n", "two columns named 'x'"),
        ('unit,time,x,note\n1,1,2,"open\n1,2,3,\n1,3,4,\n', "line 2, opens a quote"),
        ("unit;time;x\n1;1;1,234\n1;2;2,345\n", "'1,234'.*--decimal"),
        ("unit,time,x\n" + "".join(f"1,{i},{i}.125\n" for i in range(1, 9)) + '1,9,"9,5"\n', "--decimal"),
        ("unit,time," + ",".join(f"s{i}" for i in range(5000)) + "\n", "limit is 4,096"),
        ("unit,time,x\n1,1," + "9" * 2_000_001, "line 2, is longer"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_a_file_that_cannot_be_read_is_refused_by_name_and_cause(read, tmp_path, content, message):
    with pytest.raises(InputError, match=rf"fleet\.csv.*{message}"):
        read(content)
    assert not list((tmp_path / "out").iterdir())


def test_an_archive_is_read_as_a_folder_and_its_rows_are_named_by_their_place_in_it(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("export/a.csv", CLEAN + "007,,1\n")
        archive.writestr("__MACOSX/export/._a.csv", "junk")
        archive.writestr("readme.txt", "Exported by the plant")
    result = read(tmp_path / "a.zip", max_rejected_share=0.5)
    assert result.values == VALUES
    assert result.intake.rejected.row(0)[:2] == (str(tmp_path / "a.zip/export/a.csv"), 6)


def test_json_lines_may_nest_lack_keys_and_break_off(read, save):
    lines = [
        '{"device": "a", "t": 1, "data": {"wear": 0.5, "oil/temp": 60}}',
        '{"t": 2, "device": "a", "data": {"wear": "unavailable", "oil/temp": null}}',
        "",
        '{"device": "a", "t": 3, "data": {"wear": 0.75}}',
        '{"device": "a", "t": 4, "da',
    ]
    result = read(save("\n".join(lines), "a.jsonl"), max_rejected_share=0.5)
    assert result.layout.signals == ("wear", "oil/temp")
    assert result.values == [("a", 1, 0.5, 60), ("a", 2, None, None), ("a", 3, 0.75, None)]
    assert result.intake.rejected.select("line", "reason").rows() == [(5, "is not a JSON object")]


@pytest.mark.parametrize(("opening", "closing"), [('{"a":', "}"), ("[", "]")])
def test_json_is_read_down_to_a_limit_and_refused_below_it(read, opening, closing):
    def nested(depth):
        value = opening * depth + "1" + closing * depth
        return f'{{"unit": "a", "t": 1, "x": 2}}\n{{"unit": "a", "t": 2, "x": 3, "y": {value}}}'

    assert read(nested(499)).intake.rows == 2
    for depth in (500, 100_000):
        with pytest.raises(InputError, match=r"fleet\.csv.*limit of 500 levels"):
            read(nested(depth))
    with pytest.raises(InputError, match="limit of 500 levels"):
        read(opening * 5000 + "1" + closing * 5000)


def test_brackets_in_a_string_or_side_by_side_are_no_depth(read):
    line = json.dumps({"unit": "a", "t": 1, "x": 2, "note": '\\"' + "[{" * 600, "list": [[1]] * 600})
    assert read(line).values == [("a", 1, 2)]


@pytest.mark.parametrize("spans", ["12;19;21;", "12;"])
def test_semicolons_in_every_row_and_carriage_returns_in_quotes_are_text(read, either_way, spans):
    rows = "".join(f'a,"north\r\r",{t},{t * t % 7},{spans[: 3 + 3 * (t % 3)]}\r\n' for t in range(40))
    result = read('unit,road,time,"wear\rindex",spans\r\n' + rows)
    assert (result.layout.signals, result.frame["signal_1"].to_list()) == (
        ("wear index",),
        [t * t % 7 for t in range(40)],
    )


def test_a_quoted_cell_may_hold_line_breaks_commas_and_numbers(read, either_way):
    note = '"checked,\nread 1,2,3,4,\n5,6,7,8\nok"'
    result = read("unit,time,x,note\n" + "".join(f"a,{t},{t * t % 7},{note if t % 2 else ''}\n" for t in range(150)))
    assert result.values == [("a", t, t * t % 7) for t in range(150)]


def test_hour_meters_written_as_hours_and_minutes_are_hours(read, tmp_path):
    hours = [5.5, 30.25, 1441, 12345.5]
    rows = [["unit", "date", "meter", "x"]]
    rows += [["a", date(2024, 1, day), timedelta(hours=h), day % 2] for day, h in enumerate(hours, 1)]
    text = "unit,time,meter,x\na,1,5:30,1\na,2,30:15,0\na,3,1441:00,1\na,4,12345:30:00,3\n"
    for given in (workbook(tmp_path / "a.xlsx", data=rows), text):
        assert read(given, age_column="meter").frame["age"].to_list() == hours


def test_a_path_that_gives_no_file_is_refused(read, save, tmp_path):
    save("%PDF", "manuals/pump.pdf")
    os.mkfifo(tmp_path / "pipe")
    for name, cause in {"absent.csv": "does not exist", "manuals": "holds no CSV", "pipe": "is a pipe"}.items():
        with pytest.raises(InputError, match=cause):
            read(tmp_path / name)


@pytest.mark.parametrize(("mark", "value"), [("comma", 1.234), ("point", 1234)])
def test_the_decimal_flag_settles_an_ambiguous_number(read, mark, value):
    assert read("unit;time;x\n1;1;1,234\n", decimal=mark).values == [("1", 1, value)]


def test_rows_still_in_sqlites_write_ahead_log_are_read(read, tmp_path):
    with closing(sqlite3.connect(tmp_path / "live.db")) as db:
        db.executescript("pragma journal_mode = wal; create table r (unit text, time integer, wear double)")
        db.executemany("insert into r values (?, ?, ?)", VALUES)
        db.commit()
        assert (tmp_path / "live.db-wal").stat().st_size
        assert read(tmp_path / "live.db").values == VALUES


def test_a_point_among_decimal_commas_typed_into_a_workbook_is_not_guessed_at(read, tmp_path):
    path = workbook(tmp_path / "a.xlsx", data=[["unit", "time", "x", "y"], [1, 1, "14,92", "2.967"]])
    with pytest.raises(InputError, match=r"'2\.967'.*--decimal"):
        read(path)
    assert read(path, decimal="comma").values == [("1", 1, 14.92, 2967)]


def test_a_file_of_a_folder_that_lacks_the_time_is_named(read, save, tmp_path):
    save(CLEAN, "days/1.csv")
    save("unit,wear\n007,0.1\n", "days/2.csv")
    with pytest.raises(InputError, match=r"2\.csv has no column 'time', unlike the other files"):
        read(tmp_path / "days")
