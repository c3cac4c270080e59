"""What the graph is built on: the `intake_` tables. Users' text enters only as values in tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife import sizes
from fleetlife.bridge import crews
from fleetlife.config import DEFAULT_HORIZON, ChainSettings, Config
from fleetlife.config.phrases import ALWAYS
from fleetlife.database import parquet
from fleetlife.engine import thinning
from fleetlife.engine.decision_options import decision_options
from fleetlife.engine.watch import Watch
from fleetlife.intake.layout import sparse_signals
from fleetlife.intake.names import find_name, suggests_load
from fleetlife.intake.rows.walking import age_ever_falls
from fleetlife.project import PROJECT
from fleetlife.warehouse.model import Recipe
from fleetlife.warehouse.records import Records

# Those that models read. They hold only numbers.
SEEDS = ("decision_defaults", "risk_horizons")
# These have no rows without a history, so a scoring loads them empty and builds none of the models in `crews`.
OF_PAST_LIVES: dict[str, Any] = {"completed_ends": crews.ENDS, "survivor_weights": crews.WEIGHTS}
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
    # The history has one in so many of its readings.
    stride: int = 1

    def thinned(self, connection: DuckDBPyConnection, folder: Path) -> "Sources":
        """With no more of the history than a fit can use."""
        layout, file = self.recipe.layout, folder / "thinned.parquet"
        if self.history and layout.shape.is_register:
            return replace(self, history=thinning.sampled(connection, self.history, file))
        if self.history is None or (stride := thinning.stride_for(connection, self.history, layout)) == 1:
            return self
        history = thinning.thinned(connection, self.history, layout, stride, file)
        return replace(self, history=history, stride=stride)

    @property
    def methods(self) -> tuple[str, ...]:
        return self.config.chosen_methods or self.recipe.methods

    @property
    def readings(self) -> str:
        """The query for `intake_readings`."""
        layout = self.recipe.layout
        stand_ins = "" if layout.settings else ", 0::double as setting_1"
        stand_ins += "" if layout.signals else ", null::double as signal_1"
        return " union all ".join(
            f"select {flag} as is_history, *{stand_ins} from ({records.readings})" for flag, records in self._sides()
        )

    def load(self, connection: DuckDBPyConnection) -> None:
        """Put the tables in the place of the models tagged `intake`, and of the seeds."""
        for name in SEEDS:
            seed = pl.read_csv((PROJECT / "seeds" / f"{name}.csv").read_bytes()).cast(pl.Float64)
            connection.from_arrow(seed.to_arrow()).create(name)
        connection.execute(f"create view intake_readings as {self.readings}")
        for name, frame in self.small_tables(connection).items():
            connection.from_arrow(frame.to_arrow()).create(f"intake_{name}")
        if self.history is None:
            for name, schema in OF_PAST_LIVES.items():
                connection.from_arrow(pl.DataFrame(schema=schema).to_arrow()).create(name)
        if self.fleet and self.fleet.carried:
            for name, path in self.fleet.carried.tables().items():
                connection.execute(f"create view intake_{name} as from {parquet(path)}")
        else:
            # These models are empty tables, in plain SQL.
            for model in (PROJECT / "models" / "intake" / "carried").glob("*.sql"):
                connection.execute(f"create table {model.stem} as {model.read_text(encoding='utf-8')}")

    def small_tables(self, connection: DuckDBPyConnection) -> dict[str, pl.DataFrame]:
        """Each is `intake_<name>` in the graph."""
        layout = self.recipe.layout
        attributes = [(name, name in layout.text_attributes) for name in layout.attributes]
        chains = [(number, *vars(chain).values()) for number, chain in enumerate([self.recipe.chain, *self.candidates])]
        return {
            "events": pl.concat(records.events.with_columns(is_history=flag) for flag, records in self._sides()),
            "signals": _numbered(self._signals(), "signal_id"),
            "settings": _numbered(pl.Series("setting", layout.settings, pl.String).to_frame(), "setting_id"),
            "attributes": _numbered(pl.DataFrame(attributes, schema=ATTRIBUTES, orient="row"), "attribute_id"),
            "frozen_units": pl.Series("unit_id", self.watch.frozen_units, pl.String).to_frame(),
            "doubts": pl.DataFrame(self.watch.doubts, {"unit_id": pl.String, "status": pl.String}, orient="row"),
            "chain_candidates": pl.DataFrame(chains, schema=CANDIDATES, orient="row"),
            "options": self._options(connection),
            "decision_options": decision_options(self.config),
        }

    def _signals(self) -> pl.DataFrame:
        """`--settings ''` says that no signal is a load, and `--keep` or a limit says so of one."""
        layout, stated = self.recipe.layout, self.recipe.role_options
        bands, sparse = {band.signal: band for band in layout.limits}, sparse_signals(layout)
        ignored = {find_name(name, layout.signals) for name in self.config.ignore}
        kept = {*bands, *(find_name(name, layout.signals) for name in stated.get("keep", ()))}
        has_loads = stated.get("settings") is None or bool(stated["settings"])
        rows = [
            {
                "signal": name,
                "is_sparse": name in sparse,
                "is_expected": name not in {*ignored, *sparse, NO_SIGNAL},
                "may_be_load": has_loads and name not in kept,
                "is_named_as_load": suggests_load(name),
                "lower_limit": bands[name].lower if name in bands else None,
                "upper_limit": bands[name].upper if name in bands else None,
            }
            for name in layout.signals or [NO_SIGNAL]
        ]
        return pl.DataFrame(rows, schema_overrides=dict.fromkeys(("lower_limit", "upper_limit"), pl.Float64))

    def _options(self, connection: DuckDBPyConnection) -> pl.DataFrame:
        """The one row of `intake_options`."""
        config, recipe = self.config, self.recipe
        has_age = recipe.layout.age_column is not None
        config.check_calendar(is_dated=recipe.layout.time_is_date, has_meter=has_age)
        gaps = f"select count(age) < count(*) from ({self.readings})"
        has_falls = has_age and any(age_ever_falls(connection, f"({side.readings})") for _, side in self._sides())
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
            "is_register": (recipe.layout.shape.is_register, pl.Boolean),
            "has_inspections": (recipe.layout.shape.last_good_column is not None, pl.Boolean),
            "by_part": (recipe.layout.by_part, pl.Boolean),
            "has_signals": (bool(recipe.layout.signals), pl.Boolean),
            "has_labels": (bool(recipe.layout.labels), pl.Boolean),
            "has_age_column": (has_age, pl.Boolean),
            "has_age_gaps": (has_age and connection.execute(gaps).fetchall()[0][0], pl.Boolean),
            "has_meter_falls": (has_falls, pl.Boolean),
            "has_rests": ((config.running or recipe.layout.running) not in (None, ALWAYS), pl.Boolean),
            "latest_time": (self.watch.latest_time, pl.Float64),
            "usual_interval": (recipe.layout.cadence, pl.Float64),
            "stale_after": (config.span("stale_after", is_dated=recipe.layout.time_is_date), pl.Float64),
            "max_missing_share": (config.max_missing_share, pl.Float64),
            "few_failures": (sizes.FEW_FAILURES, pl.Int32),
            "component_count": (sizes.COMPONENTS, pl.Int32),
            "sampled_readings": (sizes.SAMPLED_READINGS, pl.Int32),
            "most_sampled_units": (sizes.MOST_SAMPLED_UNITS, pl.Int32),
            "fewest_sampled_units": (sizes.FEWEST_SAMPLED_UNITS, pl.Int32),
            "drift_sample": (sizes.DRIFT_SAMPLE, pl.Int32),
            "stride": (self.stride, pl.Int32),
            "validates": (self.validates, pl.Boolean),
            "backtests": (self.backtests, pl.Boolean),
            "thins_health_history": (self.thins_health_history, pl.Boolean),
        }
        return pl.DataFrame([pl.Series(name, [value], kind) for name, (value, kind) in options.items()])

    def _sides(self) -> list[tuple[bool, Records]]:
        """The records that there are, each with whether it is the history."""
        return [(flag, records) for flag, records in ((True, self.history), (False, self.fleet)) if records]


def _numbered(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    return frame.with_row_index(name, offset=1).cast({name: pl.Int32})
