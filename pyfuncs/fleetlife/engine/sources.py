"""Loads dbt's `intake` sources. Users' text enters only as values in tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife.config import DEFAULT_HORIZON, ChainSettings, Config
from fleetlife.database import parquet
from fleetlife.engine.watch import Watch
from fleetlife.intake.names import find_name
from fleetlife.intake.phrases import ALWAYS
from fleetlife.warehouse.carry import NOTHING_CARRIED
from fleetlife.warehouse.model import Recipe
from fleetlife.warehouse.records import Records

AMOUNTS = (
    "planned_cost",
    "stop_cost",
    "failure_cost",
    "lead_time",
    "schedule_within",
    "stop_within",
    "inspection_risk",
    "discount_rate",
    "outlook_period",
)
ATTRIBUTES = pl.Schema({"attribute": pl.String, "is_text": pl.Boolean})
# The name of the empty signal that stands in where a fleet has no sensor.
NO_SIGNAL = "(no sensor)"
CANDIDATES = pl.Schema(
    {
        "candidate_id": pl.Int32,
        "states": pl.String,
        "bins": pl.Int32,
        "dimensions": pl.Int32,
        "window_length": pl.Int32,
        "truncation": pl.Float64,
        "bandwidth": pl.Float64,
    }
)


@dataclass(frozen=True)
class Sources:
    config: Config
    recipe: Recipe
    run_id: str
    model_version: int
    history: Records | None = None
    fleet: Records | None = None
    # Further configurations of the chain to fit beside the recipe's.
    candidates: Sequence[ChainSettings] = ()
    backtests: bool = True
    # Whether the history is forecast by a stored model instead of being learned from.
    validates: bool = False
    thins_health_history: bool = False
    watch: Watch = field(default_factory=Watch)

    @property
    def methods(self) -> tuple[str, ...]:
        return self.config.chosen_methods or self.recipe.methods

    def load(self, connection: DuckDBPyConnection, *, copy: bool = False) -> None:
        """With `copy`, the readings go into the database and their files may be deleted."""
        layout = self.recipe.layout
        sides = {flag: records for flag, records in ((True, self.history), (False, self.fleet)) if records}
        stand_ins = "" if layout.settings else ", 0::double as setting_1"
        stand_ins += "" if layout.signals else ", null::double as signal_1"
        connection.execute("create schema if not exists intake")
        query = " union all ".join(
            f"select {flag} as is_history, *{stand_ins} from ({records.readings})" for flag, records in sides.items()
        )
        connection.execute(f"create {'table' if copy else 'view'} intake.readings as {query}")
        carried = self.fleet.carried.tables() if self.fleet and self.fleet.carried else {}
        for name, columns in NOTHING_CARRIED.items():
            if name in carried:
                connection.execute(f"create view intake_{name} as from {parquet(carried[name])}")
            else:
                connection.execute(f"create table intake_{name} ({columns})")

        bands = {band.signal: band for band in layout.limits}
        ignored = {find_name(name, layout.signals) for name in self.config.ignore}
        signals = [
            (name, name not in ignored, *((bands[name].lower, bands[name].upper) if name in bands else (None, None)))
            for name in layout.signals
        ] or [(NO_SIGNAL, False, None, None)]
        attributes = [(name, name in layout.text_attributes) for name in layout.attributes]
        schema = {"signal": pl.String, "is_expected": pl.Boolean, "lower_limit": pl.Float64, "upper_limit": pl.Float64}
        chains = [(number, *vars(chain).values()) for number, chain in enumerate([self.recipe.chain, *self.candidates])]
        tables = {
            "events": pl.concat(records.events.with_columns(is_history=flag) for flag, records in sides.items()),
            "signals": _numbered(pl.DataFrame(signals, schema=schema, orient="row"), "signal_id"),
            "settings": _numbered(pl.Series("setting", layout.settings, pl.String).to_frame(), "setting_id"),
            "attributes": _numbered(pl.DataFrame(attributes, schema=ATTRIBUTES, orient="row"), "attribute_id"),
            "frozen_units": pl.Series("unit_id", self.watch.frozen_units, pl.String).to_frame(),
            "chain_candidates": pl.DataFrame(chains, schema=CANDIDATES, orient="row"),
            "options": self._options(connection),
        } | decision_sources(self.config)
        for name, frame in tables.items():
            connection.from_arrow(frame.to_arrow()).create(f"intake.{name}")
        for name in ("readings", *tables):
            connection.execute(f"create view intake_{name} as from intake.{name}")

    def _options(self, connection: DuckDBPyConnection) -> pl.DataFrame:
        config, recipe = self.config, self.recipe
        has_age = recipe.layout.age_column is not None
        gaps = "select count(age) < count(*) from intake.readings"
        falls = """
            select 1 from intake.readings where age is not null
            qualify age < lag(age) over (partition by is_history, unit_id order by time) limit 1
        """
        has_falls = has_age and bool(connection.execute(falls).fetchall())
        options: dict[str, tuple[Any, Any]] = {
            "run_id": (self.run_id, pl.String),
            "model_version": (self.model_version, pl.Int32),
            "methods": (list(self.methods), pl.List(pl.String)),
            "horizon": (config.horizon or recipe.horizon, pl.Float64),
            "scaled_default_horizon": (DEFAULT_HORIZON, pl.Float64),
            "risk_horizons": (list(config.risk_horizons), pl.List(pl.Float64)),
            "alert_window": (config.alert_window, pl.Int32),
            "health_index": (recipe.health_index, pl.String),
            "clock": (recipe.clock, pl.String),
            "smoothing_spans": (list(recipe.smoothing_spans), pl.List(pl.Float64)),
            "time_is_date": (recipe.layout.time_is_date, pl.Boolean),
            "has_signals": (bool(recipe.layout.signals), pl.Boolean),
            "has_labels": (bool(recipe.layout.labels), pl.Boolean),
            "has_age_column": (has_age, pl.Boolean),
            "has_age_gaps": (has_age and connection.execute(gaps).fetchall()[0][0], pl.Boolean),
            "has_meter_falls": (has_falls, pl.Boolean),
            "has_rests": ((config.running or recipe.layout.running) not in (None, ALWAYS), pl.Boolean),
            "latest_time": (self.watch.latest_time, pl.Float64),
            "usual_interval": (recipe.layout.cadence, pl.Float64),
            "stale_after": (config.span("stale_after", is_dated=recipe.layout.time_is_date), pl.Float64),
            "validates": (self.validates, pl.Boolean),
            "backtests": (self.backtests, pl.Boolean),
            "thins_health_history": (self.thins_health_history, pl.Boolean),
        }
        return pl.DataFrame([pl.Series(name, [value], kind) for name, (value, kind) in options.items()])


def decision_sources(config: Config) -> dict[str, pl.DataFrame]:
    """Further tables for the `intake` schema."""
    schema = {"policy": pl.String, **dict.fromkeys(AMOUNTS, pl.Float64)}
    return {"decision_options": pl.DataFrame({name: [getattr(config, name)] for name in schema}, schema=schema)}


def _numbered(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    return frame.with_row_index(name, offset=1).cast({name: pl.Int32})
