"""Runs the command in this process, and reads what it published."""

import contextlib
import hashlib
import io
import json
from types import SimpleNamespace

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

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


def assert_same_rows(found, expected, keys=("unit_id",), tolerance=1e-5):
    """The same table, whichever run made it and in whatever order."""
    found, expected = (frame.drop("run_id", strict=False).sort(keys) for frame in (found, expected))
    assert len(expected) > 0
    assert_frame_equal(found, expected, rel_tol=tolerance, abs_tol=tolerance)


def stored(warehouse, name):
    """A table of the active model."""
    state = (warehouse / "current").resolve().parent / "state"
    return pl.read_parquet(state / "models" / str(manifest(warehouse)["model_version"]) / f"{name}.parquet")


def blank_the_stored_readings(warehouse):
    for old in (warehouse / "current").resolve().parent.glob("state/fleet/*/readings-*.parquet"):
        rows = pl.read_parquet(old)
        old.unlink()
        rows.clear(len(rows)).write_parquet(old)


def counted_in_numpy(warehouse):
    """The transitions of the scored fleet under the model's thresholds, had each unit failed at its last reading."""
    health = table(warehouse, "health_history").sort("unit_id", "age")
    wear_cuts, age_cuts = stored(warehouse, "markov_thresholds")["cuts"].item().to_list()
    age = (health["age"].to_numpy() / manifest(warehouse)["typical_life"]).round(9)
    states = np.searchsorted(wear_cuts, -health["health_index"].to_numpy()) + 100 * np.searchsorted(age_cuts, age)
    following = pl.col("from_state").shift(-1, fill_value=-1).over("unit_id")
    moves = health.with_columns(from_state=states).with_columns(to_state=following)
    return moves.group_by("from_state", "to_state").agg(transition_count=pl.len().cast(pl.Int64))
