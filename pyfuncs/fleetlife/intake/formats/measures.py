"""Finds the unit of measure that a column writes after its numbers, as in `2.62 mm/s`."""

import re
from collections import Counter

from fleetlife.intake.thresholds import MANY_VALUES, MOST

# A unit begins with a letter or a sign, and may hold a power, as m3/h does, but no year or serial number.
_QUANTITY = re.compile(r"([-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?)(\s*)((?!.*\d\d)(?:[^\W\d_]|[°℃℉‰%])\S*(?: [A-Za-z]+)?)")
_MULTIPLIERS = ("k", "K", "M", "m", "G", "B", "%")  # among bare numbers, 12k is 12,000


def find_measure(values: Counter[str]) -> str | None:
    """The unit that most cells have. Codes such as `2A` or `1 High` look alike, but go with few numbers each."""
    parsed = {value: match for value in values if (match := _QUANTITY.fullmatch(value)) and not _is_exponent(match)}
    counts: Counter[str] = Counter()
    for value, match in parsed.items():
        counts[match[3]] += values[value]
    if counts.total() <= MOST * values.total():
        return None
    [(measure, count)] = counts.most_common(1)
    own = [match for match in parsed.values() if match[3] == measure]
    is_everywhere = count == values.total()
    if measure == "%" or (measure in _MULTIPLIERS and not is_everywhere):
        return None
    is_no_code = any(space or not (number + unit).isalnum() for number, space, unit in (m.groups() for m in own))
    return measure if len(own) >= MANY_VALUES or (is_everywhere and is_no_code) else None


def without_measure(value: str, measure: str) -> str:
    return value.removesuffix(measure).rstrip()


def _is_exponent(match: re.Match[str]) -> bool:
    return re.fullmatch(r"[eE][-+]?\d", match[3]) is not None
