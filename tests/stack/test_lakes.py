"""Folders as Spark and Delta leave them, on the disk and on S3."""

import hashlib
import json
import shutil
import struct
import zlib
from urllib.parse import quote

import duckdb
import polars as pl
import pytest
from deltalake import DeltaTable, write_deltalake

from fleetlife.errors import FleetlifeError, InputError
from fleetlife.intake import InputOptions, read_unit_attributes
from servers import s3_server, signed_by_own_authority


@pytest.fixture(params=["disk", pytest.param("s3", marks=pytest.mark.long)])
def placed(request, tmp_path):
    """The name under which the folder `lake` is read."""

    def place():
        if request.param == "disk":
            return str(tmp_path / "lake")
        return request.getfixturevalue("bucket").put_folder("year=2024/lake", tmp_path / "lake")

    return place


def write(frame, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    frame.write_parquet(path)


def test_spark_s_unfinished_work_is_skipped_and_its_default_partition_is_null(
    placed, readings, read, as_from_a_file, tmp_path
):
    for (site,), rows in readings.group_by("site"):
        folder = f"site={quote(site or '__HIVE_DEFAULT_PARTITION__', safe='')}"
        write(rows.drop("site"), tmp_path / "lake" / folder / "part-0.parquet")
    write(readings.with_columns(unit=pl.lit("ghost")), tmp_path / "lake/_temporary/0/site=north/part-0.parquet")
    (tmp_path / "lake" / "_SUCCESS").touch()
    lake, expected = placed(), as_from_a_file(readings, attributes=("site",))
    assert None in {row[-1] for row in expected}
    for path in (lake, f"{lake}/", f"{lake}/**/*.parquet", f"{lake}/*/*"):
        assert read(path, attributes=("site",)).values == expected


def test_a_glob_may_spell_out_a_hidden_folder(readings, read, tmp_path):
    write(readings, tmp_path / ".exports" / "a.parquet")
    assert read(tmp_path / ".exports" / "*.parquet").intake.rows == len(readings)


@pytest.fixture
def revised(readings, tmp_path):
    """Makes `lake/pumps` a Delta table with deleted and corrected rows, and returns the rows that remain."""
    path = tmp_path / "lake" / "pumps"
    write_deltalake(
        path, readings.to_arrow(), partition_by="site", configuration={"delta.enableChangeDataFeed": "true"}
    )
    DeltaTable(path).delete("cycle = 6")
    DeltaTable(path).create_checkpoint()
    DeltaTable(path).update({"vibration": "4.5"}, predicate="cycle = 2")
    corrected = pl.when(cycle=2).then(4.5).otherwise("vibration")
    return readings.remove(cycle=6).with_columns(vibration=corrected)


def test_a_delta_table_is_read_by_its_log_however_it_is_named(placed, revised, read, as_from_a_file):
    lake, expected = placed(), as_from_a_file(revised, attributes=("site",))
    for path in (f"{lake}/pumps", lake, f"{lake}/pumps/**/*.parquet"):
        result = read(path, attributes=("site",))
        assert result.values == expected
        assert result.intake.read_as == ({"file": f"{lake}/pumps", "format": "Delta", "version": "2"},)
        assert [file.path for file in result.intake.files] == [f"{lake}/pumps"]


def test_some_partitions_of_a_delta_table_give_only_their_live_rows(placed, revised, read, as_from_a_file):
    lake = placed()
    assert read(f"{lake}/pumps/site=north").values == as_from_a_file(revised.filter(site="north").drop("site"))
    assert read(f"{lake}/pumps/site=[an]*/*").values == as_from_a_file(revised.drop_nulls())


def test_a_delta_table_has_the_same_hash_until_its_next_version(revised, read, tmp_path):
    path = tmp_path / "lake" / "pumps"
    [files] = {read(path).intake.files for _ in range(3)}
    DeltaTable(path).delete("cycle = 5")
    assert read(path).intake.files[0].sha256 != files[0].sha256


def test_a_delta_table_with_mapped_columns_and_an_awkward_path_is_read(readings, read, as_from_a_file, tmp_path):
    write_deltalake(tmp_path / "pumps", readings.to_arrow(), configuration={"delta.columnMapping.mode": "name"})
    assert "vibration" not in pl.read_parquet(next((tmp_path / "pumps").rglob("*.parquet"))).columns
    path = (tmp_path / "pumps").rename(tmp_path / "pümps 100% #1?")
    assert read(path).values == as_from_a_file(readings)


def z85(data):
    digits = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"
    words = (word for (word,) in struct.iter_unpack(">I", data + bytes(-len(data) % 4)))
    return "".join(digits[word // 85**power % 85] for word in words for power in range(4, -1, -1))


def test_rows_struck_out_by_a_deletion_vector_stay_deleted(readings, read, as_from_a_file, tmp_path):
    """Databricks deletes this way by default. The Python library cannot, so the commit is written here."""
    path = tmp_path / "pumps"
    write_deltalake(path, readings.to_arrow(), partition_by="site")
    first = map(json.loads, (path / "_delta_log" / f"{0:020}.json").read_text().splitlines())
    [add] = [action["add"] for action in first if "north" in action.get("add", {}).get("path", "")]
    # A portable Roaring bitmap that holds the row numbers 4 and 5.
    bitmap = struct.pack("<IQIIIHHIHH", 1681511377, 1, 0, 12346, 1, 0, 1, 16, 4, 5)
    (path / "deletion_vector_00000000-0000-0000-0000-000000000000.bin").write_bytes(
        struct.pack(">BI", 1, len(bitmap)) + bitmap + struct.pack(">I", zlib.crc32(bitmap))
    )
    vector = {"storageType": "u", "pathOrInlineDv": z85(bytes(16)), "offset": 1, "sizeInBytes": len(bitmap)}
    features = {"readerFeatures": ["deletionVectors"], "writerFeatures": ["deletionVectors"]}
    actions = [
        {"protocol": {"minReaderVersion": 3, "minWriterVersion": 7, **features}},
        {"remove": {"path": add["path"], "dataChange": True}},
        {"add": add | {"deletionVector": vector | {"cardinality": 2}}},
    ]
    (path / "_delta_log" / f"{1:020}.json").write_text("\n".join(map(json.dumps, actions)))
    assert read(path).values == as_from_a_file(readings.remove(pl.col("cycle") > 4, site="north"))
    with pytest.raises(InputError, match="Give the table's own folder"):
        read(path / "site=north")


def test_a_delta_table_that_cannot_be_read_by_its_log_is_refused(revised, read, tmp_path):
    path = tmp_path / "lake" / "pumps"
    with pytest.raises(InputError, match="holds a Delta table"):
        read(shutil.make_archive(tmp_path / "pumps", "zip", path))
    shutil.rmtree(path / "site=north")
    with pytest.raises(InputError, match="cannot be read as a Delta table"):
        read(path)


@pytest.mark.long
def test_a_file_on_s3_is_read_and_named_as_one_on_the_disk(bucket, readings, read, as_from_a_file):
    text = readings.write_csv() + "p3,,1,\n"
    address = bucket.put("plant/fleet [1].csv", text)
    bucket.put("plant/", "")
    for path in (address, bucket.address("plant"), bucket.address("plant/*.csv"), bucket.address("")):
        result = read(path, max_rejected_share=0.2)
        assert result.values == as_from_a_file(readings)
        assert result.intake.rejected.select("file", "line").rows() == [(address, 20)]
        assert [(file.path, file.sha256) for file in result.intake.files] == [
            (address, hashlib.sha256(text.encode()).hexdigest())
        ]


@pytest.mark.long
def test_a_database_and_an_archive_on_s3_are_opened(bucket, readings, read, tmp_path):
    with duckdb.connect(tmp_path / "plant.duckdb") as db:
        db.execute("create table a as select 1 as unit, 5 as rating; create table b as select 1 as unit, 7 as rating")
    address = bucket.put("plant.duckdb", (tmp_path / "plant.duckdb").read_bytes())
    assert read_unit_attributes(f"{address}::b", InputOptions()).rows() == [("1", 7)]
    write(readings, tmp_path / "export" / "a.parquet")
    shutil.make_archive(tmp_path / "export", "zip", tmp_path / "export")
    address = bucket.put("export.zip", (tmp_path / "export.zip").read_bytes())
    assert read(address).intake.read_as[0]["file"] == f"{address}/a.parquet"


@pytest.mark.long
def test_a_process_that_lives_on_sees_the_next_nights_files(bucket, readings, read):
    bucket.put("nights/1.csv", readings.filter(pl.col("cycle") < 6).write_csv())
    assert read(bucket.address("nights")).intake.rows == 15
    bucket.put("nights/2.csv", readings.filter(cycle=6).write_csv())
    assert read(bucket.address("nights")).intake.rows == 18


@pytest.mark.long
def test_a_delta_table_is_read_from_a_server_with_the_plants_own_certificate(
    bucket, revised, read, as_from_a_file, tmp_path, monkeypatch
):
    lake, (authority, certificate) = bucket.put_folder("lake", tmp_path / "lake"), signed_by_own_authority(tmp_path)
    # Both servers are in this process, and so have the same buckets.
    with s3_server(certificate) as endpoint:
        monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
        monkeypatch.setenv("AWS_CA_BUNDLE", str(authority))
        assert read(lake, attributes=("site",)).values == as_from_a_file(revised, attributes=("site",))


@pytest.mark.long
def test_what_is_not_on_s3_is_bad_input(bucket, read):
    for path in (bucket.address("fleet.csv"), bucket.address("a/*.csv"), f"s3://{bucket.name}-not/fleet.csv"):
        with pytest.raises(InputError) as raised:
            read(path)
        assert str(raised.value).startswith(path)


@pytest.mark.long
def test_wrong_keys_are_named_as_the_cause(bucket, read, monkeypatch):
    address = bucket.put("fleet.csv", "unit,cycle,wear\n")
    monkeypatch.setattr("moto.settings.INITIAL_NO_AUTH_ACTION_COUNT", 0)
    for path in (address, bucket.address("*.csv")):
        with pytest.raises(InputError, match=r"cannot be opened.*AWS_ACCESS_KEY_ID"):
            read(path)


def test_an_s3_server_that_is_down_is_not_bad_input(read, monkeypatch):
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    monkeypatch.setattr("s3fs.S3FileSystem.retries", 1)
    with pytest.raises(FleetlifeError, match="could not be fetched") as raised:
        read("s3://lake/fleet.csv")
    assert raised.value.exit_code == 1
