"""Runs the project's SQL models on small tables, without dbt, so that a rule can be tested in milliseconds.

`Graph(...)["lives"]` renders that model, and first every model that it refers to. A model that is `given` is not built,
and needs only the columns that are read. Python models cannot be built here, so they must be given.
Those of loads and crews are empty unless they are.
"""

import re
from functools import cache, partial

import duckdb
import jinja2
import polars as pl
import yaml

from fleetlife import sizes
from fleetlife.bridge import crews, loads, udfs
from fleetlife.config import DEFAULT_CHAINS, DEFAULT_HORIZON
from public_data import ROOT

JINJA = jinja2.Environment(extensions=["jinja2.ext.do"])
MODELS = {path.stem: path for path in (ROOT / "models").rglob("*.sql")}
MACROS = {
    found[1]: found[0]
    for path in (ROOT / "macros").glob("*.sql")
    for found in re.finditer(r"{%-? macro (\w+).*?endmacro -?%}", path.read_text(), re.DOTALL)
}
VARS = yaml.safe_load((ROOT / "dbt_project.yml").read_text())["vars"]
OPTIONS = {
    "run_id": "run",
    "model_version": 1,
    "methods": VARS["fleetlife__registered_methods"],
    "scaled_default_horizon": DEFAULT_HORIZON,
    "risk_horizons": [],
    "alert_window": 50,
    "stride": 1,
    "health_index": "wear",
    "clock": "auto",
    "smoothing_spans": [0.05, 0.2],
    "few_failures": sizes.FEW_FAILURES,
    "component_count": sizes.COMPONENTS,
    "sampled_readings": sizes.SAMPLED_READINGS,
    "most_sampled_units": sizes.MOST_SAMPLED_UNITS,
    "fewest_sampled_units": sizes.FEWEST_SAMPLED_UNITS,
    "has_signals": True,
    **dict.fromkeys(["horizon", "latest_time", "usual_interval", "stale_after"]),
    **dict.fromkeys(["time_is_date", "by_part", "validates", "backtests", "thins_health_history"], False),
    **dict.fromkeys(["has_labels", "has_age_column", "has_age_gaps", "has_meter_falls", "has_rests"], False),
    **dict.fromkeys(["is_register", "has_inspections"], False),
}
READINGS = {
    "unit_id": pl.String,
    "time": pl.Float64,
    "age": pl.Float64,
    "failed": pl.Boolean,
    "regime_label": pl.String,
    "setting_1": pl.Float64,
    "signal_1": pl.Float64,
}
EVENTS = {"is_history": pl.Boolean, "unit_id": pl.String, "time": pl.Float64, "kind": pl.String, "part": pl.String}


class Graph:
    """`history` and `fleet` are readings as intake leaves them, and `events` are rows of `EVENTS`.

    `limits` gives a signal's number its lower and upper limit. Any other keyword is a column of `intake_options`.
    """

    def __init__(self, history=None, fleet=None, *, events=(), limits=None, chain=None, given=None, **options):
        assert options.keys() <= OPTIONS.keys()
        self._connection = duckdb.connect(config={"threads": 1})
        udfs.register(self._connection)
        readings = _readings(history, fleet)
        self._given = {
            "intake_readings": readings,
            "intake_events": pl.DataFrame(list(events), EVENTS, orient="row"),
            "intake_signals": _signals(readings, limits or {}),
            "intake_settings": _numbered(readings, "setting"),
            "intake_attributes": _numbered(readings, "attribute"),
            "intake_frozen_units": pl.DataFrame(schema={"unit_id": pl.String}),
            "intake_doubts": pl.DataFrame(schema={"unit_id": pl.String, "status": pl.String}),
            "intake_chain_candidates": pl.DataFrame([{"candidate_id": 0} | vars(chain or DEFAULT_CHAINS["wear"])]),
            "intake_options": pl.DataFrame([OPTIONS | options]).cast({"risk_horizons": pl.List(pl.Float64)}),
            "load_effects": pl.DataFrame(schema=loads.EFFECTS),
            "crew_model": pl.DataFrame(schema=crews.MODELS),
            "completed_ends": pl.DataFrame(schema=crews.ENDS),
            "survivor_weights": pl.DataFrame(schema=crews.WEIGHTS),
            "risk_horizons": pl.read_csv(ROOT / "seeds" / "risk_horizons.csv"),
        } | (given or {})
        self._built = set()
        self._context = {name: partial(self._call, name) for name in MACROS} | {
            "ref": self._build,
            "numbers": lambda query, _: [float(row[0]) for row in self._connection.execute(query).fetchall()],
            "return": _return,
            "var": VARS.get,
            "config": lambda **_: "",
            "execute": True,
            "can_query": lambda: True,
            "load_relation": str,
        }

    def __getitem__(self, model):
        return self._connection.table(self._build(model)).pl()

    def render(self, text):
        return _template(text).render(self._context).strip()

    def _build(self, model):
        if model in self._built:
            return model
        if model in self._given:
            rows = pl.DataFrame(self._given[model]).cast({pl.Null: pl.Float64})
            self._connection.from_arrow(rows.to_arrow()).create(model)
        else:
            self._connection.execute(f"create table {model} as {self.render(MODELS[model].read_text())}")
        self._built.add(model)
        return model

    def _call(self, macro, *arguments, **keywords):
        try:
            return getattr(_template(MACROS[macro]).make_module(self._context), macro)(*arguments, **keywords)
        except _Returned as returned:
            return returned.args[0]


def unit(name, times, **columns):
    """One unit's readings. A column is a list, or one value for every reading."""
    rows = pl.DataFrame({"unit_id": name, "time": list(times), **columns}, strict=False, nan_to_null=True)
    return rows.cast({column: kind for column, kind in READINGS.items() if column in rows.columns})


def failed_unit(name, times, **columns):
    return unit(name, times, **columns).with_columns(failed=pl.col("time") == pl.col("time").max())


def as_taken_in(readings):
    """The simulator's readings under intake's names."""
    names = {"unit": "unit_id", "cycle": "time", "setting_load": "setting_1", "setting_speed": "setting_2"}
    return readings.rename(lambda name: names.get(name, name.replace("sensor", "signal"))).cast({"time": pl.Float64})


def run_to_failure(readings):
    return as_taken_in(readings).with_columns(failed=pl.col("time") == pl.col("time").max().over("unit_id"))


class _Returned(Exception):
    """How dbt's `return` leaves a macro."""


def _return(value):
    raise _Returned(value)


@cache
def _template(text):
    return JINJA.from_string(text)


def _readings(history, fleet):
    """Each side is a frame or a list of frames, which may lack any column but the unit and the time."""
    frames = [pl.DataFrame(schema={"is_history": pl.Boolean} | READINGS)]
    for is_history, side in ((True, history), (False, fleet)):
        own = [side] if isinstance(side, pl.DataFrame) else side or []
        frames += [rows.with_columns(is_history=is_history) for rows in own]
    readings = pl.concat(frames, how="diagonal_relaxed")
    setting = pl.col("setting_1") if readings["setting_1"].count() else 0.0
    return readings.with_columns(
        pl.col("failed").fill_null(False), pl.col("regime_label").fill_null(""), setting_1=setting
    )


def _numbered(readings, role):
    names = pl.Series(role, [name for name in readings.columns if name.startswith(f"{role}_")], pl.String)
    return names.to_frame().with_row_index(f"{role}_id", offset=1).cast({f"{role}_id": pl.Int32})


def _signals(readings, limits):
    signals = _numbered(readings, "signal")
    lower, upper = zip(*(limits.get(number, (None, None)) for number in signals["signal_id"]), strict=True)
    return signals.with_columns(
        is_expected=True,
        is_sparse=False,
        lower_limit=pl.Series(lower, dtype=pl.Float64),
        upper_limit=pl.Series(upper, dtype=pl.Float64),
    )
