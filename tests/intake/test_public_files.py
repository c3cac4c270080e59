import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fleetlife.intake import InputOptions, read_truth, take_in
from public_data import public_file


@pytest.fixture
def nasa(shared):
    def build(folder):
        for part in ("train", "test"):
            layout = take_in(public_file(f"cmapss/{part}_FD001.txt"), InputOptions(), folder / part).layout
            assert (layout.settings[-1], layout.signals[-1], layout.ignored) == ("setting_3", "sensor_21", {})

    folder = shared("nasa-readings", build)
    return {part: pl.read_parquet(folder / part).sort("unit_id", "time") for part in ("train", "test")}


@pytest.mark.parametrize(
    ("name", "part", "units"),
    [
        pytest.param("pandas_index_rul_train.csv", "train", 12, marks=pytest.mark.long),
        ("pandas_index_rul_test.csv", "test", 12),
        ("semicolon_decimal_comma_bom.csv", "train", 12),
        ("unit_number_op_setting.csv", "train", 12),
        pytest.param("train_FD001.xlsx", "train", 100, marks=pytest.mark.long),
    ],
)
def test_a_resaved_file_gives_the_readings_of_nasas_own(read, nasa, name, part, units):
    expected = nasa[part].filter(pl.col("unit_id").cast(int) <= units)
    assert_frame_equal(read(public_file(f"resaved/{name}")).frame, expected, check_exact=True)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "rows", "settings", "signal"),
    [
        ("virkler_cracks.csv", 11152, (), "crack_mm"),
        ("gaas_lasers.csv", 255, (), "current_increase_pct"),
        ("nasa_batteries.csv", 2794, ("ambient_c",), "capacity_ah"),
    ],
)
def test_measured_wear_is_not_taken_for_a_leak(read, name, rows, settings, signal):
    result = read(public_file(f"measured/{name}"))
    assert (result.intake.rows, result.layout.time_column) == (rows, "time")
    assert (result.layout.settings, result.layout.signals) == (settings, (signal,))


@pytest.mark.long
def test_the_drives_are_read_with_their_ages_and_failures(read):
    flags = {"unit_column": "serial_number", "time_column": "date", "failure_column": "failure"}
    result = read(public_file("measured/backblaze_drives.csv"), age_column="smart_9_raw", **flags)
    assert (result.intake.rows, result.intake.units, result.frame["failed"].sum()) == (29624, 751, 20)
    assert result.layout.signals == ("capacity_bytes", "smart_1_raw", "smart_5_raw", "smart_194_raw", "smart_197_raw")
    assert list(result.layout.ignored.values()).count("is empty") == 75
    assert result.frame.filter(unit_id="9VS3JYRG").row(0)[1:3] == (15805, 26993)


def test_line_n_of_nasas_truth_is_unit_n():
    truth = read_truth(public_file("cmapss/RUL_FD001.txt"), InputOptions())
    assert (truth.height, truth.row(0), truth.row(-1)) == (100, ("1", 112), ("100", 20))
