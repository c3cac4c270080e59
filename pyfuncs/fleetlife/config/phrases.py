"""The small languages of the options: moments, spans of time, running rules, patterns and pairs."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from fleetlife.errors import InputError

ALWAYS = "always"
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
EVERY_DAY = "1" * len(WEEKDAYS)
_DAYS = {
    **dict.fromkeys(("s", "sec", "second"), 1 / 86400),
    **dict.fromkeys(("m", "min", "minute"), 1 / 1440),
    **dict.fromkeys(("h", "hr", "hour"), 1 / 24),
    **dict.fromkeys(("", "d", "day"), 1.0),
    **dict.fromkeys(("w", "week"), 7.0),
}
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"


@dataclass(frozen=True)
class Rule:
    """A machine runs where `column sign value` holds. With = and != there may be several values, and words."""

    column: str
    sign: str
    values: tuple[str, ...]

    @property
    def is_numeric(self) -> bool:
        return all(map(is_number, self.values))

    def on(self, value: str) -> str:
        """SQL for the rule, given SQL for the column as a number, or as text in lower case."""
        listed = [
            f"'{text}'::double" if self.is_numeric else "'" + text.replace("'", "''") + "'" for text in self.values
        ]
        test = {"=": "in", "!=": "not in"}.get(self.sign, self.sign)
        return f"{value} {test} ({', '.join(listed)})"


class Days(float):
    """A span that was written with a unit, such as 36h. It is in days of the calendar, whatever the unit of age."""


def is_number(text: str) -> bool:
    return re.fullmatch(_NUMBER, text) is not None


def parse_rule(text: str) -> Rule:
    if match := re.fullmatch(r"(.*[^\s<>=!])\s*(<=|>=|!=|==?|<|>)\s*([^<>=]+)", text):
        values = tuple(value.strip(" '\"").lower() for value in match[3].split(","))
        rule = Rule(match[1].strip(), match[2].replace("==", "="), values)
        if rule.sign in ("=", "!=") or (rule.is_numeric and len(values) == 1):
            return rule
    raise InputError(f"--running {text!r} is no rule. Write it in quotes, like 'rpm>100' or 'state=RUN', or 'always'.")


def parse_span(text: str, flag: str, *, is_dated: bool) -> float:
    """In days where time is dates, and otherwise in the time column's own unit."""
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?([a-z]*)", text.strip().lower())
    unit = match and (match[2] if match[2] in ("s", "ms") else match[2].removesuffix("s"))
    if match is None or unit not in _DAYS or (flag == "--resample" and not float(match[1])):
        raise InputError(f"{flag} {text!r} is no span of time. Write it like 30s, 15min, 6h, 1d or 2w.")
    if unit and not is_dated:
        raise InputError(f"The time column holds no dates, so give {flag} as a plain number in its unit, not {text!r}.")
    return float(match[1]) * _DAYS[unit or ""]


def parse_week(text: str) -> str:
    """Days and ranges such as mon-fri or sun-thu,sat, as a "1" or a "0" for each day from Monday."""

    def number(word: str) -> int:
        for day, name in enumerate(WEEKDAYS):
            if len(word.strip()) > 1 and name.startswith(word.strip()):
                return day
        raise InputError(f"--working-days {text!r} names no days. Write it like mon-fri or mon,wed,sat.")

    worked: set[int] = set()
    for first, dash, last in (part.partition("-") for part in text.lower().split(",")):
        length = (number(last if dash else first) - number(first)) % 7 + 1
        worked.update((number(first) + day) % 7 for day in range(length))
    return "".join(str(int(day in worked)) for day in range(7))


def parse_moment(text: str, flag: str, zone: str | None, *, is_dated: bool) -> float:
    """In days since 1970 where time is dates, and otherwise in the time column's own unit."""
    if not is_dated:
        if not is_number(text.strip()):
            raise InputError(f"The time column holds no dates, so give {flag} as a plain number, not {text!r}.")
        return float(text)
    try:
        moment = datetime.fromisoformat(text.strip())
        moment = moment.replace(tzinfo=moment.tzinfo or (ZoneInfo(zone) if zone else UTC))
    except ValueError:
        raise InputError(f"{flag} {text!r} is no date. Write it like 2024-03-31 or '2024-03-31 06:00'.") from None
    except ZoneInfoNotFoundError:
        raise InputError(f"{flag} cannot be read in the zone {zone!r}. Add its offset, such as +02:00.") from None
    return (moment - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1) / 86400e6


def span_in_words(span: float, is_dated: bool) -> str:
    """As `parse_span` takes it."""
    unit = next((unit for unit in ("d", "h", "min") if span >= _DAYS[unit] * 0.999), "s") if is_dated else ""
    return f"{span / _DAYS[unit]:.4g}{unit}"


def parse_pattern(text: str, flag: str, names: Sequence[str]) -> re.Pattern[str]:
    """A name in braces stands for what it names, and * for anything."""
    parts = re.split(r"(\{\w+\}|\*)", text)
    wanted = [f"{{{name}}}" for name in names]
    if sorted(part for part in parts[1::2] if part != "*") != sorted(wanted):
        raise InputError(f"{flag} {text!r} must hold {' and '.join(wanted)} once, and may hold * for anything else.")
    parts[::2] = map(re.escape, parts[::2])
    parts[1::2] = [".*?" if part == "*" else f"(?P<{part[1:-1]}>.+?)" for part in parts[1::2]]
    return re.compile("".join(parts), re.DOTALL)


def parse_pairs(
    texts: Iterable[str], flag: str, keys: Sequence[str] = (), values: Sequence[str] = ()
) -> dict[str, str]:
    """Pairs like a=b, by their left sides in lower case. One of the sides must be among those given."""
    pairs = {}
    for text in texts:
        key, sign, value = (part.strip() for part in text.partition("="))
        if not (key and sign and value) or (key if keys else value).lower() not in (keys or values):
            form = "ROLE=COLUMN" if keys else "WORD=KIND"
            raise InputError(f"{flag} takes {form}, not {text!r}. Choose among {', '.join(keys or values)}.")
        pairs[key.lower()] = value if keys else value.lower()
    return pairs
