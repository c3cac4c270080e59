"""Nothing here connects to anything."""

import pickle
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path
from typing import get_args

import pytest

from fleetlife.address import Address
from fleetlife.cli import main
from fleetlife.config.loading import FIELDS, configure
from fleetlife.errors import InputError
from jobs import fleetlife

TABLES = [name for name, field in FIELDS.items() if "PATH" in field.metadata["metavar"] and name != "tuning_grid"]


@pytest.mark.parametrize(
    ("written", "shown", "url", "part"),
    [
        ("postgresql://me:Zq9@db:5/plant", "postgresql://me@db:5/plant", "postgresql://me:Zq9@db:5/plant", None),
        (
            "postgres://me:Z@q::9#?@db/p::s.t",
            "postgresql://me@db/p::s.t",
            "postgresql://me:Z%40q%3A%3A9%23%3F@db/p",
            "s.t",
        ),
        ("postgresql+psycopg://me:Zq%2F9@db/p", "postgresql://me@db/p", "postgresql://me:Zq%2F9@db/p", None),
        (
            "postgresql://db/p?password=Zq9&a=b::t",
            "postgresql://db/p?a=b::t",
            "postgresql://db/p?password=Zq9&a=b",
            "t",
        ),
        ("postgresql://db/p?sslpassword=Zq9", "postgresql://db/p", "postgresql://db/p?sslpassword=Zq9", None),
        ("postgresql://[::1]:5/p::t", "postgresql://[::1]:5/p::t", "postgresql://[::1]:5/p", "t"),
        ("postgresql://a:1,b:2/p", "postgresql://a:1,b:2/p", "postgresql://a:1,b:2/p", None),
        (
            "postgresql:///p::select 'a@b?'::text",
            "postgresql:///p::select 'a@b?'::text",
            "postgresql:///p",
            "select 'a@b?'::text",
        ),
        ("postgresql://?service=x::t", "postgresql://?service=x::t", "postgresql://?service=x", "t"),
        ("s3a://lake/a@b/plant.duckdb::t", "s3://lake/a@b/plant.duckdb::t", "s3://lake/a@b/plant.duckdb", "t"),
    ],
)
def test_an_address_is_parted_into_what_is_shown_and_what_is_opened(written, shown, url, part):
    address = configure({"fleet": written}).fleet
    assert (address, address.url, address.part) == (shown, url, part)
    assert str(address).url == url


def test_a_password_is_neither_printed_with_the_options_nor_sent_to_workers():
    config = configure({"fleet": Path("postgresql://me:Zq9@db/p::t"), "publish_to": "postgresql://me:Zq9@db/p"})
    assert config.fleet.url == "postgresql://me:Zq9@db/p"
    assert "Zq9" not in f"{config!r} {asdict(config)} {pickle.dumps(config)}"
    assert pickle.loads(pickle.dumps(config)) == config


@pytest.mark.parametrize(
    ("option", "value", "said"),
    [
        ("fleet", "postgresql://me:Zq9/x@db/p", "percent-encoded"),
        ("fleet", "postgresql://me:12/Zq9@db/p", "percent-encoded"),
        ("fleet", "postgresql://me:Zq9 x@db/p", "percent-encoded"),
        ("fleet", "postgresql://db/p?password=x&Zq9", "percent-encoded"),
        ("fleet", "mysql://me:Zq9@db/p", "mysql://"),
        ("fleet", "jdbc:postgresql://db/p?password=Zq9", "jdbc:postgresql://"),
        ("fleet", "s3://key:Zq9@lake/x", "AWS_ACCESS_KEY_ID"),
        ("publish_to", "host=db password=Zq9", "postgresql://"),
        ("publish_to", ["postgresql://me:Zq9@db/p"], "--publish-to"),
        ("publish_to", "s3://lake/x", "takes a postgresql://"),
        ("out", "postgresql://me:Zq9@db/p", "on this machine"),
        ("workers", "postgresql://me:Zq9@db/p", "whole number"),
    ],
)
def test_a_bad_address_is_refused_without_its_password(option, value, said):
    with pytest.raises(InputError, match=said) as raised:
        configure({option: value})
    assert "Zq9" not in str(raised.value)


def test_a_misspelt_flag_does_not_print_its_password(capsys):
    with pytest.raises(SystemExit):
        main(["run", "--publishto", "postgresql://me:Zq9@db/p"])
    assert "--publishto postgresql://me:***@db/p" in capsys.readouterr().err


@pytest.mark.parametrize("name", TABLES)
def test_every_option_that_takes_a_table_takes_an_address_from_a_file_elsewhere(name, tmp_path):
    assert Address in get_args(FIELDS[name].type), "Declare it as a Place."
    (tmp_path / "fleetlife.toml").write_text(f'{name} = "s3://lake/a//b.csv"')
    assert getattr(configure({}, tmp_path / "fleetlife.toml"), name) == "s3://lake/a//b.csv"


@pytest.mark.parametrize(
    ("module", "extra", "words"),
    [
        ("adbc_driver_postgresql.dbapi", "postgres", ["inspect", "postgresql:///plant::readings"]),
        ("adbc_driver_postgresql.dbapi", "postgres", ["run", "--fleet=fleet.csv", "--publish-to=postgresql:///plant"]),
        ("s3fs", "s3", ["inspect", "s3://lake/fleet.csv"]),
        ("deltalake", "delta", ["inspect", "table"]),
    ],
)
def test_a_missing_extra_is_named_before_any_work(module, extra, words, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / "table" / "_delta_log").mkdir(parents=True)
    assert f"pip install '.[{extra}]'" in fleetlife(*words, exits=2).err


def test_local_files_load_none_of_the_extras(readings, tmp_path):
    readings.write_csv(tmp_path / "fleet.csv")
    script = (
        "import sys; from fleetlife import cli; from fleetlife.job import publishing; "
        "assert cli.main(['inspect', '.']) == 0; "
        "sys.exit(str({'adbc_driver_manager', 's3fs', 'botocore', 'deltalake'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).stderr == b"set()\n"
