"""What a user can say about decisions and tuning. A default that is None here stands in a seed."""

import math
from dataclasses import dataclass
from pathlib import Path

from fleetlife.address import Place
from fleetlife.config.option import option
from fleetlife.config.phrases import parse_week
from fleetlife.errors import InputError

POLICIES = ("lookahead", "thresholds", "optimal")
# A forecast resolves no smaller risk, so it cannot say how long one holds.
LOWEST_RISK = 0.0001
# Of the planned cost, the part that is for getting to the machine and stopping it.
VISIT_SHARE = 0.3


@dataclass(frozen=True, kw_only=True)
class DecisionOptions:
    policy: str | None = option(None, "when to call for a job (otherwise lookahead)", metavar="|".join(POLICIES))
    planned_cost: float | None = option(None, "cost of planned maintenance, in any currency", metavar="COST")
    stop_cost: float | None = option(None, "cost of an emergency stop (otherwise a multiple of it)", metavar="COST")
    failure_cost: float | None = option(None, "cost of a failure in service (otherwise a multiple)", metavar="COST")
    lead_time: float | None = option(None, "time from booking maintenance until it is done, such as 2d", metavar="SPAN")
    schedule_within: float | None = option(None, "T1: remaining life at which to schedule", metavar="SPAN")
    stop_within: float | None = option(None, "T2: remaining life at which to stop", metavar="SPAN")
    inspection_risk: float | None = option(None, "chance of failure accepted until the next inspection", metavar="P")
    discount_rate: float | None = option(None, "discount of later costs, for each unit of time", metavar="RATE")
    outlook_period: float | None = option(None, "length of a period of the outlook and the plan", metavar="SPAN")

    capacity: int | Place | None = option(
        None, "jobs that fit in a period, or a table of them by site and period", metavar="N|PATH"
    )
    costs: Place | None = option(None, "the plan's costs, lead times and criticality by unit and part", metavar="PATH")
    visit_cost: float | None = option(
        None, f"cost of a visit, which parts share (otherwise {VISIT_SHARE} of the planned cost)", metavar="COST"
    )
    planned_stops: Place | None = option(None, "when machines will be stopped anyway: unit, time", metavar="PATH")
    working_days: str | None = option(None, "the days on which jobs are done (otherwise all)", metavar="mon-fri")
    days_off: Place | None = option(None, "holidays and other days without work: date, perhaps site", metavar="PATH")
    notes: Place | None = option(None, "a planner's answers: unit, part, time, note, date, comment", metavar="PATH")
    usage: float | Place | None = option(
        None, "hours or cycles run in a day, or a table of them by unit (otherwise as of late)", metavar="N|PATH"
    )
    service_level: float = option(0.95, "chance that the stock of spares_outlook is enough", metavar="P")

    tuning_grid: Path | None = option(None, "the chains for `tune` to try, as CSV", metavar="PATH")
    error_weight: float = option(0.9, "weight of a candidate's error when tuning", metavar="W")
    time_weight: float = option(0.1, "weight of a candidate's prediction time when tuning", metavar="W")

    def check_decision_options(self) -> None:
        """Raise `InputError` for a value that cannot be meant."""
        if self.policy not in (None, *POLICIES):
            raise InputError(f"--policy cannot be {self.policy!r}. Choose from {', '.join(POLICIES)}.")
        for name in ("planned_cost", "stop_cost", "failure_cost", "outlook_period"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"--{name.replace('_', '-')} must be a number above zero, not {value:g}.")
        for name in ("lead_time", "schedule_within", "stop_within", "discount_rate", "error_weight", "time_weight"):
            if (value := getattr(self, name)) is not None and not 0 <= value < math.inf:
                raise InputError(f"--{name.replace('_', '-')} must be zero or a number above it, not {value:g}.")
        for name in ("capacity", "visit_cost", "usage"):
            if isinstance(value := getattr(self, name), int | float) and not 0 <= value < math.inf:
                raise InputError(f"--{name.replace('_', '-')} must be zero or a number above it, not {value:g}.")
        if self.working_days is not None:
            parse_week(self.working_days)
        if not 0.5 <= self.service_level < 1:
            raise InputError(f"--service-level must be at least 0.5 and under 1, not {self.service_level:g}.")
        if self.inspection_risk is not None and not LOWEST_RISK <= self.inspection_risk <= 0.5:
            raise InputError(f"--inspection-risk must lie between {LOWEST_RISK} and 0.5, not {self.inspection_risk:g}.")
        if self.schedule_within is not None and (self.stop_within or 0) > self.schedule_within:
            raise InputError("--stop-within is above --schedule-within, so nothing would be scheduled. Swap them.")
        if self.error_weight == self.time_weight == 0:
            raise InputError("--error-weight and --time-weight are both zero. Give at least one of them a weight.")
