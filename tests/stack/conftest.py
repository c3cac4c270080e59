import logging
import os
import secrets
from dataclasses import dataclass
from itertools import count

import polars as pl
import pytest

from fleetlife.intake import InputOptions, Intake, take_in
from servers import PASSWORD, Database, deaf_port, postgres_server, s3_server


@pytest.fixture(autouse=True)
def own_surroundings(monkeypatch, tmp_path):
    """No client may find the developer's servers or keys, or ask a cloud for some."""
    for name in list(os.environ):
        if name.upper().startswith(("PG", "AWS_", "FSSPEC_")) or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    with deaf_port() as port:
        for name, value in {
            "PGHOST": "127.0.0.1",
            "PGPORT": port,
            "PGPASSFILE": tmp_path / "pgpass",
            "PGSERVICEFILE": tmp_path / "services",
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
            "AWS_ACCESS_KEY_ID": "testing",
            "AWS_SECRET_ACCESS_KEY": PASSWORD,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": tmp_path / "aws-config",
            "AWS_SHARED_CREDENTIALS_FILE": tmp_path / "aws-credentials",
        }.items():
            monkeypatch.setenv(name, str(value))
        yield


@pytest.fixture(scope="session")
def postgres_port():
    with postgres_server() as port:
        yield port


@pytest.fixture
def database(postgres_port, own_surroundings, monkeypatch):
    """An empty database, with its password in the environment."""
    name = f"plant_{secrets.token_hex(4)}"
    Database(postgres_port, "postgres")(f"create database {name}")
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    return Database(postgres_port, name)


@pytest.fixture(scope="session")
def s3_endpoint():
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    with s3_server() as endpoint:
        yield endpoint


@dataclass
class Bucket:
    client: object
    name: str

    def address(self, key):
        return f"s3://{self.name}/{key}"

    def put(self, key, content):
        self.client.put_object(Bucket=self.name, Key=key, Body=content)
        return self.address(key)

    def put_folder(self, key, folder):
        for file in folder.rglob("*"):
            if file.is_file():
                self.put(f"{key}/{file.relative_to(folder)}", file.read_bytes())
        return self.address(key)


@pytest.fixture
def bucket(s3_endpoint, own_surroundings, monkeypatch):
    import boto3

    monkeypatch.setenv("AWS_ENDPOINT_URL", s3_endpoint)
    made = Bucket(boto3.Session().client("s3", endpoint_url=s3_endpoint), f"lake-{secrets.token_hex(4)}")
    made.client.create_bucket(Bucket=made.name)
    return made


@dataclass
class Read:
    intake: Intake
    frame: pl.DataFrame

    @property
    def values(self):
        return self.frame.drop("age", "failed", "regime_label").rows()


@pytest.fixture
def read(tmp_path):
    numbers = count()

    def run(path, **options):
        destination = tmp_path / "out" / f"{next(numbers)}.parquet"
        intake = take_in(path, InputOptions(**options), destination)
        assert not [left for left in destination.parent.iterdir() if left.is_dir()]
        return Read(intake, pl.read_parquet(destination).sort("unit_id", "time"))

    return run


@pytest.fixture
def readings():
    """Three pumps at two sites, one of them unknown."""
    rows = [
        (unit, cycle, round((cycle * 7 + number * 3) % 11 + 0.125, 3), site)
        for number, (unit, site) in enumerate([("007", "north"), ("p2", "a b/c"), ("p3", None)])
        for cycle in range(1, 7)
    ]
    return pl.DataFrame(rows, ["unit", "cycle", "vibration", "site"], orient="row")


@pytest.fixture
def as_from_a_file(read, tmp_path):
    """What a frame gives when it is read from one Parquet file."""

    def run(frame, **options):
        frame.write_parquet(tmp_path / "plain.parquet")
        return read(tmp_path / "plain.parquet", **options).values

    return run
