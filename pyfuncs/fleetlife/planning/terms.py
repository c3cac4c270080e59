"""The three actions, and the terms on which one is chosen."""

from dataclasses import dataclass, fields
from typing import Any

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

    @classmethod
    def of(cls, row: dict[str, Any]) -> "Terms":
        return cls(**{field.name: row[field.name] for field in fields(cls)})
