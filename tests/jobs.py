"""Runs the command in this process, and reads what it published."""

import contextlib
import hashlib
import io
import json
from types import SimpleNamespace

import polars as pl

from fleetlife.cli import main
from fleetlife.simulator import simulate

HISTORY = simulate(30, seed=10)
FLEET = simulate(40, seed=11, in_service=True, first_unit=101)


def arguments(*words, **options):
    """`horizon=125` becomes `--horizon=125`; a list repeats its flag, and True gives the flag alone."""
    flags = [
        "--" + name.replace("_", "-") + ("" if item is True else f"={item}")
        for name, value in options.items()
        for item in (value if isinstance(value, list) else [value])
    ]
    return [*map(str, words), *flags]


def fleetlife(*words, exits=0, **options):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main(arguments(*words, **options))
    assert code == exits, err.getvalue()
    assert "Traceback" not in err.getvalue()
    return SimpleNamespace(out=out.getvalue(), err=err.getvalue())


def table(warehouse, name):
    return pl.read_parquet(warehouse / "current" / f"{name}.parquet", glob=False)


def manifest(warehouse):
    return json.loads((warehouse / "current" / "manifest.json").read_text())


def fingerprint(warehouse):
    """Every published byte."""
    files = (path for path in (warehouse / "current").iterdir() if path.is_file())
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def saved(frame, path):
    frame.write_parquet(path) if path.suffix == ".parquet" else frame.write_csv(path)
    return path
