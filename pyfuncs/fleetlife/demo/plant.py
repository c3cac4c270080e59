"""A seeded simulation of a plant's slurry pumps, as its historian and its work orders would record them.

Each part wears slowly and then fast, and its wear moves the sensors that a fitter would expect it to. The crew replaces
most parts once they look worn and overlooks the rest, which fail. The demo runs on two nights a week apart, and
`STORY` arranges what happens to a few pumps around that week. What is forecast for them is not arranged.
"""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

SECOND_NIGHT = date(2025, 10, 13)
FIRST_NIGHT = SECOND_NIGHT - timedelta(7)
# Days count from the second night, so those on record are zero and below.
DAYS = np.arange(-449, 1)
SITES = {f"P-{first + number}": site for site, first in (("North", 101), ("South", 201)) for number in range(16)}
OVERLOOKED_SHARE = 0.25
SEED = 1


@dataclass(frozen=True)
class Sensor:
    healthy: float
    # Standard deviations, from one pump to another and from one day to the next.
    spread: float
    noise: float
    decimals: int


SENSORS = {
    "vibration_mm_s": Sensor(2.4, spread=0.15, noise=0.2, decimals=2),
    "bearing_temp_c": Sensor(58, spread=1.0, noise=1.3, decimals=1),
    "seal_leak_ml_h": Sensor(12, spread=1.0, noise=1.8, decimals=1),
    "discharge_bar": Sensor(6.2, spread=0.04, noise=0.06, decimals=2),
    "motor_current_a": Sensor(84, spread=0.7, noise=1.0, decimals=1),
}


@dataclass(frozen=True)
class Part:
    typical_days: int
    # The higher this is, the later in life the wear shows.
    bend: float
    # How far each sensor has moved when the part fails.
    effects: dict[str, float]
    # What the work order says of one that was replaced in time, and of one that was not.
    found_worn: str
    found_failed: str


PARTS = {
    "bearing": Part(300, 6, {"vibration_mm_s": 5.5, "bearing_temp_c": 24}, "races worn", "seized"),
    "impeller": Part(260, 3, {"discharge_bar": -1.3, "motor_current_a": -9}, "vanes worn", "vane broken"),
    "seal": Part(200, 5, {"seal_leak_ml_h": 55}, "leaking", "faces failed"),
}


@dataclass(frozen=True)
class Life:
    """One part, from the day after it was fitted to the day on which it failed or was replaced."""

    last_day: int
    days_served: int
    days_to_failure: int
    # Its effects at failure, as a multiple of those of its kind.
    severity: float = 1

    @property
    def fitted_on(self) -> int:
        return self.last_day - self.days_served

    @property
    def fails(self) -> bool:
        return self.days_served == self.days_to_failure


STORY = {
    # Worn on the first night, and replaced in time.
    ("P-104", "seal"): Life(last_day=-3, days_served=196, days_to_failure=202),
    ("P-211", "bearing"): Life(last_day=-4, days_served=281, days_to_failure=287),
    # As worn, but nobody came.
    ("P-207", "seal"): Life(last_day=-2, days_served=185, days_to_failure=185),
    # It breaks young, with next to no sign.
    ("P-113", "impeller"): Life(last_day=-5, days_served=120, days_to_failure=120, severity=0.1),
    # Near their ends on the second night.
    ("P-109", "bearing"): Life(last_day=9, days_served=270, days_to_failure=270),
    ("P-203", "impeller"): Life(last_day=19, days_served=250, days_to_failure=250),
}
# A fault that comes on within the week: the pump, its part, and the wear that this adds by the second night.
SUDDEN_FAULT = ("P-214", "bearing", 0.65)
# A loose foot shakes this pump as a worn bearing would, until an inspection finds the bearing sound.
LOOSE_FOOT = ("P-106", "bearing", 0.7)
INSPECTED_ON = -5
# A transmitter that reads zero from this day on, though the pump is as well as before.
DEAD_SENSOR = ("P-115", "discharge_bar", -5)


@dataclass(frozen=True)
class Plant:
    readings: pl.DataFrame
    work_orders: pl.DataFrame
    pumps: pl.DataFrame
    notes: pl.DataFrame
    # The days that each part has left after the second night, if nothing is done. No real plant could export this.
    truth: pl.DataFrame


def simulate_plant() -> Plant:
    random = np.random.default_rng(SEED)
    lives = {(pump, part): _lives(random, PARTS[part], STORY.get((pump, part))) for pump in SITES for part in PARTS}
    return Plant(
        readings=pl.concat(_readings(random, pump, {part: lives[pump, part] for part in PARTS}) for pump in SITES),
        work_orders=_work_orders(lives),
        pumps=pl.DataFrame({"pump": list(SITES), "site": list(SITES.values())}),
        notes=_notes(),
        truth=_truth(lives),
    )


def _lives(random: np.random.Generator, part: Part, arranged: Life | None) -> list[Life]:
    """The lives of one part of one pump, from the one that is in service back to the first on record."""
    if arranged is None:
        present = _life(random, part, 0)
        lives = [replace(present, last_day=int(random.integers(1, present.days_served)))]
    elif arranged.last_day > 0:
        lives = [arranged]
    else:
        successor = _life(random, part, 0)
        lives = [replace(successor, last_day=arranged.last_day + successor.days_served), arranged]
    while lives[-1].fitted_on >= DAYS[0]:
        lives.append(_life(random, part, lives[-1].fitted_on))
    return lives


def _life(random: np.random.Generator, part: Part, last_day: int) -> Life:
    days = round(part.typical_days * random.lognormal(0, 0.25))
    wear_at_end = 1 if random.random() < OVERLOOKED_SHARE else random.uniform(0.6, 0.85)
    served = round(days * np.log1p(wear_at_end * np.expm1(part.bend)) / part.bend)
    return Life(last_day, served, days, severity=random.lognormal(0, 0.06))


def _wear(part: Part, lives: list[Life]) -> NDArray[np.float64]:
    """On each day: 0 for a new part, and about 1 at failure."""
    wear = np.zeros(len(DAYS))
    for life in lives:
        is_fitted = (life.fitted_on < DAYS) & (life.last_day >= DAYS)
        share = (DAYS[is_fitted] - life.fitted_on) / life.days_to_failure
        wear[is_fitted] = life.severity * np.expm1(part.bend * share) / np.expm1(part.bend)
    return wear


def _readings(random: np.random.Generator, pump: str, lives: dict[str, list[Life]]) -> pl.DataFrame:
    wear = {part: _wear(PARTS[part], lives[part]) for part in PARTS}
    for (whose, part, most), days in ((SUDDEN_FAULT, (-7, 0)), (LOOSE_FOOT, (INSPECTED_ON - 20, INSPECTED_ON))):
        if whose == pump:
            wear[part] += np.interp(DAYS, days, (0, most), right=0)
    columns = {}
    for name, sensor in SENSORS.items():
        healthy = random.normal(sensor.healthy, sensor.spread) + random.normal(0, sensor.noise, len(DAYS))
        worn = sum(PARTS[part].effects.get(name, 0) * wear[part] for part in PARTS)
        columns[name] = (healthy + worn).round(sensor.decimals)
    whose, name, dead_from = DEAD_SENSOR
    if whose == pump:
        columns[name][dead_from <= DAYS] = 0
    return pl.DataFrame({"pump": pump, "date": [_date(day) for day in DAYS.tolist()]} | columns)


def _work_orders(lives: dict[tuple[str, str], list[Life]]) -> pl.DataFrame:
    """The log reaches back to the fitting of each part that was in service when the readings began."""
    orders: list[tuple[str, date, str, str, str | None]] = []
    for (pump, name), own in lives.items():
        part = PARTS[name]
        orders.append((pump, _date(own[-1].fitted_on), name, "replacement", None))
        for life in own[1:]:
            kind, found = ("failure", part.found_failed) if life.fails else ("replacement", part.found_worn)
            orders.append((pump, _date(life.last_day), name, kind, found))
    columns = {"pump": pl.String, "date": pl.Date, "part": pl.String, "kind": pl.String, "as_found": pl.String}
    return pl.DataFrame(orders, columns, orient="row").sort("date", "pump", "part")


def _notes() -> pl.DataFrame:
    notes = [
        (*LOOSE_FOOT[:2], _date(INSPECTED_ON), "inspected", None, "The bearing is sound. A loose foot was tightened."),
        ("P-203", "impeller", _date(-3), "pin", _date(9), "The crane is on site that day."),
    ]
    return pl.DataFrame(notes, ["pump", "part", "time", "note", "date", "comment"], orient="row")


def _truth(lives: dict[tuple[str, str], list[Life]]) -> pl.DataFrame:
    left = [(*whose, own[0].fitted_on + own[0].days_to_failure) for whose, own in lives.items()]
    return pl.DataFrame(left, ["pump", "part", "rul"], orient="row")


def _date(day: int) -> date:
    return SECOND_NIGHT + timedelta(day)
