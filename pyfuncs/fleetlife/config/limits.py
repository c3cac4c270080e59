"""The limits at which a unit has failed, as --threshold states them."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from fleetlife.errors import InputError

# The name is greedy, so it may itself hold a comparison.
_LIMIT = re.compile(r"(?P<name>.*\S)\s*(?P<side>[<>≤≥])=?\s*(?P<value>[^<>≤≥=\s]+)\s*", re.DOTALL)


@dataclass(frozen=True)
class Band:
    """A unit works while its signal is inside the band. It has failed at or below `lower`, or at or above `upper`."""

    signal: str
    lower: float | None = None
    upper: float | None = None


def parse_limits(texts: Iterable[str], resolve: Callable[[str], str] = str) -> tuple[Band, ...]:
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
    match = _LIMIT.fullmatch(text)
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
