import csv
import gzip
import io
from collections import defaultdict

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fleetlife.errors import InputError

pytestmark = pytest.mark.long

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=10, suppress_health_check=list(HealthCheck)
)
ids = st.text("abXY019é'\",;{}%- ", max_size=6).map(lambda text: "0" + " ".join(text.split()) + "u")
numbers = st.floats(allow_nan=False, allow_infinity=False)
readings = st.dictionaries(
    st.tuples(ids, st.integers(0, 10**6)), st.tuples(numbers, st.none() | numbers), min_size=1, max_size=12
)


@seeded
@given(
    readings=readings,
    delimiter=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    gap=st.sampled_from(["", "NA", "null", "NaN"]),
    title=st.booleans(),
    zipped=st.booleans(),
    order=st.permutations(range(4)),
)
def test_any_readings_survive_any_way_of_saving(
    read, either_way, readings, delimiter, mark, encoding, ending, gap, title, zipped, order
):
    expected = sorted((*key, *values) for key, values in {**readings, ("z", 0): (0.5, 0.25)}.items())
    rows = [["unit", "time", "x", "y"]]
    rows += [[u, t, *(gap if v is None else repr(v).replace(".", mark) for v in values)] for u, t, *values in expected]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=ending)
    writer.writerows([["Nightly export"], []] * title + [[row[i] for i in order] for row in rows])
    content = text.getvalue().encode(encoding)
    result = read(gzip.compress(content) if zipped else content, keep=("x", "y"))
    x, y = (f"signal_{result.layout.signals.index(name) + 1}" for name in "xy")
    assert result.frame.select("unit_id", "time", x, y).rows() == expected


@seeded
@given(st.lists(st.tuples(st.sampled_from("ab"), st.integers(1, 4), st.sampled_from(["1", "1.0", "2", "bad"]))))
def test_no_row_disappears(read, either_way, rows):
    rows = [("c", time, "5") for time in range(len(rows) + 1)] + rows
    seen = defaultdict(set)
    for unit, time, cell in rows:
        seen[unit, time] |= set() if cell == "bad" else {float(cell)}
    result = read("unit,time,x\n" + "".join(f"{u},{t},{x}\n" for u, t, x in rows), max_rejected_share=1, keep=("x",))
    assert result.values == sorted((*key, min(values, default=None)) for key, values in seen.items() if len(values) < 2)
    refused = [line for line, (u, t, _) in enumerate(rows, 2) if len(seen[u, t]) > 1]
    assert result.intake.rejected["line"].to_list() == refused
    assert result.intake.rows + result.intake.duplicate_rows + len(refused) == len(rows)


@settings(seeded, max_examples=15)
@given(st.lists(st.tuples(st.integers(0, 90), st.integers(0, 5), st.binary(max_size=4)), min_size=1, max_size=4))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, damage):
    content = bytearray(b'unit,date,x,failed\n"a",2024-01-01,0.5,0\n"a",2024-01-02,0.7,1\nb,2024-01-01,0.1,0\n')
    for start, length, patch in damage:
        content[start : start + length] = patch
    try:
        result = read(bytes(content), max_rejected_share=1)
    except InputError as error:
        # A cause from DuckDB would be a fault of ours in the guise of bad input.
        assert error.__cause__ is None
    else:
        assert result.frame.select("unit_id", "time").drop_nulls().n_unique() == result.intake.rows
