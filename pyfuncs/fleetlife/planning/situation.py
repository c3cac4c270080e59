"""All that a night's plan is made from, apart from the forecasts, the cases and the notes."""

from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from fleetlife.config import Config
from fleetlife.numerics.arrays import Floats
from fleetlife.planning.calendar import Calendar
from fleetlife.planning.comparison import by_kind
from fleetlife.planning.lookup import Note, PlanningTable
from fleetlife.planning.new_parts import new_part_lives
from fleetlife.planning.terms import Terms

# The tables of the fitted model that a plan reads.
MODEL_TABLES = ("backtest_cases", "clock", "survival_model", "time_scale")


@dataclass(frozen=True)
class Clock:
    """How the fleet tells the time."""

    # Its present, where its units share a clock.
    latest_time: float | None
    is_dated: bool
    has_meter: bool
    # The time from the plan before to this one, if that is known.
    since_last_plan: float | None = None


@dataclass(frozen=True)
class Situation:
    config: Config
    policy: str
    # As in `decision_settings`, which has those that the user left open too.
    terms: Terms
    calendar: Calendar
    latest_time: float | None
    ages_are_days: bool
    # How many lives the forecasts rest on, which widens the outlooks.
    lives_learned: int
    # For each kind of part: the quantiles of a new one's life, and the rows of `backtest_cases`. Null is any kind.
    new_lives: dict[str | None, Floats]
    held_out: dict[str | None, pl.DataFrame]
    note: Note
    # The planner's own tables, by the names of their options.
    tables: dict[str, PlanningTable] = field(default_factory=dict)
    # The column of the parts that holds their site, if any does.
    site_column: str | None = None

    @classmethod
    def of(
        cls, config: Config, settings: pl.DataFrame, read: Callable[[str], pl.DataFrame], clock: Clock, note: Note
    ) -> "Situation":
        """`read` gives each of the `MODEL_TABLES`."""
        row, scale = settings.row(0, named=True), read("time_scale").row(0, named=True)
        life, age_rate = scale["typical_life"], read("clock")["age_rate"].item()
        terms = Terms.of(row | {"typical_life": life, "step": scale["chain_step"] * life})
        length = row["outlook_period"] / age_rate
        # The next plan comes after a night, the next reading or as long as the last one took, but within a period.
        interval = min(max(terms.step / age_rate, clock.is_dated, clock.since_last_plan or 0), length)
        today = clock.latest_time if clock.is_dated else None
        return cls(
            config,
            row["policy"],
            terms,
            Calendar(length, age_rate, today, float(interval), config.timezone),
            clock.latest_time,
            ages_are_days=clock.is_dated and not clock.has_meter,
            lives_learned=scale["failure_count"] or scale["life_count"],
            new_lives=new_part_lives(read("survival_model"), life),
            held_out=by_kind(read("backtest_cases")),
            note=note,
        )

    def new_life(self, part: str | None) -> Floats:
        return self.new_lives.get(part, self.new_lives[None])
