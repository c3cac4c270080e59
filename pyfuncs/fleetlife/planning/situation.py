"""All that a night's plan is made from, apart from the forecasts and the cases."""

from dataclasses import dataclass
from typing import Any

from fleetlife.config import Config
from fleetlife.numerics.arrays import Floats
from fleetlife.planning.calendar import Calendar
from fleetlife.planning.lookup import Note, PlanningTable


@dataclass(frozen=True)
class Situation:
    config: Config
    # The row of `decision_settings`, which has the terms that the user left open too.
    settings: dict[str, Any]
    # The planner's own tables, by the names of their options.
    tables: dict[str, PlanningTable]
    calendar: Calendar
    # The fleet's present, where its units share a clock.
    latest_time: float | None
    # The column of the parts that holds their site, if any does.
    site_column: str | None
    typical_life: float
    # How many lives the forecasts rest on, which widens the outlooks.
    lives_learned: int
    # The quantiles of the life of a new part of each kind that is in service.
    new_lives: dict[str | None, Floats]
    note: Note
