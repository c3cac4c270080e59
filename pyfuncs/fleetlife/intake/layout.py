"""The role of each column. It is stored with the model, so that later files are read the same way."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

from fleetlife.errors import InputError

# The name is greedy, so it may itself hold a comparison.
_THRESHOLD = re.compile(r"(?P<name>.*\S)\s*(?P<side>[<>≤≥])=?\s*(?P<value>[^<>≤≥=\s]+)\s*", re.DOTALL)


@dataclass(frozen=True)
class Band:
    """A unit works while its signal is inside the band. It has failed at or below `lower`, or at or above `upper`."""

    signal: str
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class Layout:
    """Names are the user's own; `settings[i]` is the column `setting_{i+1}` of the readings, and signals likewise."""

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

    def to_dict(self) -> dict[str, Any]:
        return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Layout":
        values: dict[str, Any] = {key: tuple(v) if isinstance(v, list) else v for key, v in stored.items()}
        values["limits"] = tuple(Band(**band) for band in stored.get("limits", ()))
        return cls(**values)


def parse_thresholds(texts: Iterable[str], resolve: Callable[[str], str] = str) -> tuple[Band, ...]:
    """One band for each signal. `resolve` turns a name as typed into the name of the column."""
    sides: dict[str, dict[str, float]] = {}
    for text in texts:
        name, side, value = _parse(text)
        if sides.setdefault(resolve(name), {}).setdefault(side, value) != value:
            raise InputError(f"--threshold gives {name!r} two {side} limits. Keep one of them.")
    for name, band in sides.items():
        if band.get("lower", -math.inf) >= band.get("upper", math.inf):
            raise InputError(
                f"--threshold leaves {name!r} no value at which a unit works. "
                "A threshold states failure, so write a band like 'x<=1' and 'x>=9'."
            )
    return tuple(Band(name, **band) for name, band in sides.items())


def _parse(text: str) -> tuple[str, str, float]:
    match = _THRESHOLD.fullmatch(text)
    try:
        value = float(match["value"]) if match else math.nan
    except ValueError:
        value = math.nan
    if match is None or not math.isfinite(value):
        raise InputError(
            f"--threshold {text!r} is not a column, then >= or <=, then a number. "
            "Write it in quotes, like 'crack_mm>=49.8'."
        )
    return match["name"].strip(), "upper" if match["side"] in ">≥" else "lower", value
