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
    policy: str | None = option(
        None,
        "The rule that decides when to call for a job. The default is lookahead, which waits for more readings "
        "while that is worth the risk.",
        metavar="|".join(POLICIES),
    )
    planned_cost: float | None = option(
        None, "What a planned job costs, in any currency. Count lost output into each cost.", metavar="COST"
    )
    stop_cost: float | None = option(
        None,
        "What an emergency stop and its repair cost. The default is a multiple of the planned cost.",
        metavar="COST",
    )
    failure_cost: float | None = option(
        None, "What a failure in service costs. The default is a multiple of the planned cost.", metavar="COST"
    )
    lead_time: float | None = option(
        None, "How long it takes from booking a job until it is done, such as 2d.", metavar="SPAN"
    )
    schedule_within: float | None = option(
        None,
        "Under the thresholds policy, book a job once the median remaining life is this short (T1).",
        metavar="SPAN",
    )
    stop_within: float | None = option(
        None,
        "Under the thresholds policy, stop a unit once its median remaining life is this short (T2).",
        metavar="SPAN",
    )
    inspection_risk: float | None = option(
        None, "The chance of failure that you accept between now and a unit's next inspection.", metavar="P"
    )
    discount_rate: float | None = option(
        None, "The rate at which the optimal policy discounts later costs, for each unit of time.", metavar="RATE"
    )
    outlook_period: float | None = option(
        None, "The length of one period of the plan and the outlook, such as 1w.", metavar="SPAN"
    )

    capacity: int | Place | None = option(
        None,
        "How many jobs the crew can do in one period of the plan, or a table of that by site and period.",
        metavar="N|PATH",
    )
    costs: Place | None = option(
        None, "A table of costs, lead times and criticality for the plan, by unit and part.", metavar="PATH"
    )
    visit_cost: float | None = option(
        None,
        "What it costs to reach and stop a machine, which jobs on the same visit share. The default is "
        f"{VISIT_SHARE} of the planned cost.",
        metavar="COST",
    )
    planned_stops: Place | None = option(
        None, "A table of when machines will be stopped anyway, with columns for the unit and the time.", metavar="PATH"
    )
    working_days: str | None = option(
        None, "The days of the week on which jobs can be done. The default is every day.", metavar="mon-fri"
    )
    days_off: Place | None = option(
        None,
        "A table of holidays and other days without work, with a column for the date and perhaps one for the site.",
        metavar="PATH",
    )
    notes: Place | None = option(
        None,
        "A table of the planner's answers to earlier plans, with the columns unit, part, time, note, date and comment.",
        metavar="PATH",
    )
    usage: float | Place | None = option(
        None,
        "How many hours or cycles a unit runs in a day, or a table of that by unit. The default is each unit's "
        "recent pace.",
        metavar="N|PATH",
    )
    service_level: float = option(
        0.95,
        "How sure you want to be that the stock in the table spares_outlook is enough, as a probability.",
        metavar="P",
    )

    tuning_grid: Path | None = option(
        None, "A CSV file of the chains that `fleetlife tune` should try.", metavar="PATH"
    )
    error_weight: float = option(0.9, "How much a chain's error counts when `fleetlife tune` chooses one.", metavar="W")
    time_weight: float = option(
        0.1, "How much a chain's prediction time counts when `fleetlife tune` chooses one.", metavar="W"
    )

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
