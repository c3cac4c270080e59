"""The role of each column. It is stored with the model, so that later files are read the same way."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from fleetlife.config.limits import Band


@dataclass(frozen=True)
class Shape:
    """How a table differs from one row for each unit and time."""

    # Or the name of the "file" or "folder", the "tag", the "row" number, or "nowhere" for a single machine.
    unit_from: str = "column"
    file_pattern: str | None = None
    # A tall table has one row for each value, and these columns together name its sensor.
    tag_columns: tuple[str, ...] = ()
    value_column: str | None = None
    tag_pattern: str | None = None
    quality_column: str | None = None
    good_quality: tuple[float, ...] = ()  # the lowest and highest good code, where quality is a number
    # One row for each life. Its time is the age at the end, and `entry_column` the age when watching began.
    is_lifetimes: bool = False
    entry_column: str | None = None
    # Where some failures were only found at an inspection, the age at the one before.
    last_good_column: str | None = None
    # No readings, but a register of assets or a log of their repairs.
    is_register: bool = False
    install_column: str | None = None
    has_period_columns: bool = False  # one row for each unit, and a column for each year or date

    @property
    def own_columns(self) -> tuple[str | None, ...]:
        """Those of a table of lifetimes that have no other role."""
        return self.entry_column, self.last_good_column


@dataclass(frozen=True)
class Grain:
    """How rows become readings. Spans are on the scale of the time column."""

    scan_gap: float | None = None  # rows this close to the one before are one scan of the sensors
    width: float | None = None  # the rows of each such stretch are one reading
    has_own_rates: bool = False  # so that a slow sensor's last value stands until its next is due


@dataclass(frozen=True)
class Habit:
    """How a setting or signal behaved in the first file, by which its later values are judged."""

    kind: str = "gauge"  # or a "counter", which only rises, or a "count" of what happened since the last reading
    # The span of its usual values. Without one, no sentinel is looked for.
    low: float | None = None
    high: float | None = None
    is_continuous: bool = False
    sentinels: tuple[float, ...] = ()
    frozen_after: int | None = None  # so many equal readings in a row are no chance
    cadence: float | None = None
    # It had far fewer values than the fullest signal, so its gaps are usual.
    is_sparse: bool = False
    # The setting with which alone it moves, if there is one, and the least change of that which moves it.
    follows: tuple[str, float] | None = None


@dataclass(frozen=True)
class Layout:
    """Names are the user's own; `settings[i]` is the column `setting_{i+1}` of the readings, and others likewise."""

    unit_column: str
    time_column: str
    time_is_date: bool = False
    age_column: str | None = None
    failure_column: str | None = None
    settings: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    signals: tuple[str, ...] = ()
    limits: tuple[Band, ...] = ()
    ignored: dict[str, str] = field(default_factory=dict)
    time_of_day_column: str | None = None  # where the time column holds only the date
    attributes: tuple[str, ...] = ()
    text_attributes: tuple[str, ...] = ()
    joined_attributes: tuple[str, ...] = ()  # those that come from --units
    failure_values: tuple[str, ...] = ()  # in lower case, where the failure column is a status and no flag
    shape: Shape = Shape()
    running: str | None = None  # as --running takes it
    missing_values: tuple[str, ...] = ()
    resample: float | None = None
    log_codes: tuple[str, ...] = ()  # the last signals count these
    by_part: bool = False
    # What follows is measured, so that two files of one layout differ in it.
    parts: tuple[str, ...] = field(default=(), compare=False)  # or modes of failure, as the first events spelled them
    grain: Grain = field(default=Grain(), compare=False)
    habits: dict[str, Habit] = field(default_factory=dict, compare=False)
    cadence: float | None = field(default=None, compare=False)  # the usual time from one reading to the next
    repeat_window: float | None = field(default=None, compare=False)  # failures this close together are one
    measures: dict[str, str] = field(default_factory=dict, compare=False)  # units that the cells stated
    norms: dict[str, Any] = field(default_factory=dict, compare=False)  # see `consistency.norms`

    def to_dict(self) -> dict[str, Any]:
        return json.loads(json.dumps(asdict(self)))

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Layout":
        values = _with_tuples(stored)
        values["limits"] = tuple(Band(**band) for band in stored.get("limits", ()))
        values["shape"] = Shape(**_with_tuples(stored.get("shape", {})))
        values["grain"] = Grain(**stored.get("grain", {}))
        values["habits"] = {name: Habit(**_with_tuples(habit)) for name, habit in stored.get("habits", {}).items()}
        return cls(**values)


def _with_tuples(stored: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in stored.items()}


def signal_columns(layout: Layout) -> dict[str, str]:
    """The user's name behind each signal column of the readings."""
    return {f"signal_{i}": name for i, name in enumerate(layout.signals, 1)}


def sparse_signals(layout: Layout) -> set[str]:
    return {name for name in layout.signals if layout.habits.get(name, Habit()).is_sparse}


def numeric_columns(layout: Layout) -> dict[str, str]:
    """The same for settings and signals."""
    return {f"setting_{i}": name for i, name in enumerate(layout.settings, 1)} | signal_columns(layout)


def attribute_columns(layout: Layout) -> dict[str, str]:
    return {f"attribute_{i}": name for i, name in enumerate(layout.attributes, 1)}


def stored_columns(layout: Layout) -> list[str]:
    """Every column of the readings, in order."""
    return ["unit_id", "time", "age", "failed", "regime_label", *numeric_columns(layout), *attribute_columns(layout)]
