"""The three actions, and the terms on which one is chosen."""

from dataclasses import dataclass

ACTIONS = ("continue", "schedule_maintenance", "stop_now")
CONTINUE, SCHEDULE, STOP = range(len(ACTIONS))


@dataclass(frozen=True)
class Terms:
    """Times are in the user's unit. Running earns the same under every policy, so a cost includes the output lost."""

    planned_cost: float
    stop_cost: float
    failure_cost: float
    lead_time: float
    schedule_within: float
    stop_within: float
    discount_rate: float
    typical_life: float
    # The time that one step of the chain takes.
    step: float
