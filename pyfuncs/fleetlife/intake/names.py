"""Compares column names, and knows what people call their columns."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache, partial

_UNITS = (
    "unit engine machine asset serial device equipment specimen vehicle battery cell drive disk motor pump turbine "
    "bearing component compressor truck aircraft laser tool esn sn"
)
_ID_WORDS = {"id", "no", "nr", "num", "number", "name", "code", "serial", "tag"}
# In order of preference, where a file has several clocks.
_TIMES = "time cycle cycles timestamp datetime date ts hours hour days day t step timestep week month runtime age"
_TIMES += " epoch unixtime tstamp zeitstempel datum zeit fecha"
_TIME_WORDS = (
    "in of s sec seconds min minutes h hr hrs d utc local stamp at no nr num number count index id operating running "
    "run op elapsed load flight reading measurement sample record event inspection "
    "unix posix ms millis milliseconds us ns excel serial log logged created recorded measured received read scan "
    "source server device acquisition collection obs observation report"
)
_SETTING = re.compile(
    r"(.* )?(settings?|opsetting|opset|setpoint|regime|ambient)( .*)?"
    r"|(op|os|set|condition|cond) \d+"
    r"|((op|operating|operation|operational|flight|duty|work|working) )(mode|conditions?|cond|point)( \d+)?"
    r"|mode|(altitude|alt|mach|tra|throttle)( \w+)?"
)
_FAILURE = re.compile(
    r"((is|has|machine|unit) )?(failure|failed|fail|broken|breakdown)( (flag|event|observed|indicator))?"
    r"|event( observed)?"
)
_CENSORING = re.compile(r"((is|was|right) )*(censored|censor|censoring|cens|suspended|suspension)( (flag|indicator))?")
_STATUS = re.compile(r"(.* )?(status|state|outcome|zustand)( (code|text|flag))?|condition")
_ENTRY = re.compile(r"(.* )?(entry|enter|entered|start|begin|truncation|truncated|initial)( .*)?|t 0")
_DURATION = re.compile(r"(.* )?(duration|life|lifetime|ttf|age|exit|stop|end|km|miles|mileage|years|months)( .*)?")
_COUNT = re.compile(
    r"(.* )?(count|counter|cnt|errors?|err|faults?|alarms?|events|trips|starts|retries|sectors|resets|warnings)( .*)?"
    r"|(n|num) .*"
)
_HINDSIGHT = re.compile(
    r"(?!.*\b(prior|previous|past|earlier|design|rated|nominal|expected)\b)(.* )?"
    r"(remov\w+|retire\w*|scrap\w*|decommission\w*|reason|cause|outcome|disposition|fail|failed|failures?|eol"
    r"|end of life|(total|cycle|final|actual) life|lifetime|lifespan|end date)( .*)?"
)
_ANSWER = re.compile(r"(.* )?(rul|ttf)( .*)?|remaining (useful )?life( .*)?|(time|cycles|hours|days) to failure")
_GROUP = re.compile(
    r"(.* )?(make|model|firmware|fw|version|type|tag|brand|manufacturer|vendor|oem|site|plant|line|area|location|region"
    r"|batch|lot|class|category|family|series|group|fleet|customer|operator|shift|product|variant|revision"
    r"|supplier|maker|kind|sku|hardware|software|country|city|depot|owner|hersteller|modell|typ)"
    r"( (id|no|nr|number|name|code))?"
)
_PART = re.compile(r"(.* )?(component|comp|part|subsystem|module|assembly|subassembly)( (id|name|code|type))?")
_MODE = re.compile(r"(.* )?(failure|mode|cause)( (id|name|code))?|(failure|fault) (type|class)")
_DRIVE = re.compile(r"(.* )?(rpm|speed|running|run|on|power|kw|current|amps?|load|torque|drehzahl)( .*)?")
_SPEED = re.compile(r"(.* )?(rpm|drehzahl)( .*)?|((shaft|motor|engine|rotor|pump|spindle) )?speed")
_ELAPSED = {
    "cycle",
    "cycles",
    "hours",
    "hour",
    "hr",
    "hrs",
    "h",
    "step",
    "timestep",
    "runtime",
    "age",
    "elapsed",
    "min",
}
_INDEX = re.compile(r"unnamed \d+|index|index level \d+|level 0|row( (id|no|number|num|nr))?|rowid")


def words(name: str) -> list[str]:
    """'unitNumber2' and 'Unit_Number 2' are both unit, number, 2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


@cache
def name_key(name: str) -> str:
    """What is left of a name with case and spacing set aside."""
    return re.sub(r"[\s_]+|(?<=\w)-(?=[^\W\d])", "", unicodedata.normalize("NFKC", name).casefold())


def find_name(wanted: str, names: Sequence[str]) -> str | None:
    """The exact name, or else the only one that differs in case or spacing alone."""
    if wanted in names:
        return wanted
    for spelling in (wanted, re.sub(r"""^(["'`])(.*)\1$""", r"\2", wanted)):
        key = name_key(spelling)
        matches = [name for name in names if name_key(name) == key]
        if len(matches) == 1:
            return matches[0]
    return None


def listing(names: Iterable[str], most: int = 12) -> str:
    quoted = [repr(name if len(name) <= 60 else name[:60] + "…") for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if len(quoted) > most else "")


@cache
def unit_rank(name: str) -> int | None:
    """Lower for a likelier name of the unit column; None for a name that does not suggest one."""
    nouns = _UNITS.split()
    parts = words(name)
    if len(parts) == 1 and (joined := re.fullmatch(r"(.+?)(id|no|nr|num|number|name)", parts[0])):
        parts = list(joined.groups()) if joined[1] in nouns else parts
    if parts and parts[0] in nouns and set(parts[1:]) <= _ID_WORDS | set(nouns):
        return nouns.index(parts[0])
    return len(nouns) if parts == ["id"] else None


@cache
def time_rank(name: str) -> int | None:
    """Lower for a likelier name of the time column; None for a name that does not suggest one."""
    nouns = _TIMES.split()
    parts = words(name)
    ranks = [nouns.index(part) for part in parts if part in nouns]
    # A cycle time or a load time is a duration that was measured, and "T_s" a temperature.
    if parts[:2] in (["cycle", "time"], ["load", "time"]) or ("t" in parts and parts not in (["t"], ["t", "stamp"])):
        return None
    if not ranks or not set(parts) <= {*nouns, *_TIME_WORDS.split()}:
        return None
    return min(ranks) + len(nouns) * (len(parts) > 1)


def is_called(pattern: re.Pattern[str], name: str) -> bool:
    return pattern.fullmatch(" ".join(words(name))) is not None


suggests_setting = partial(is_called, _SETTING)
suggests_failure = partial(is_called, _FAILURE)
suggests_censoring = partial(is_called, _CENSORING)
suggests_status = partial(is_called, _STATUS)
suggests_entry = partial(is_called, _ENTRY)
suggests_duration = partial(is_called, _DURATION)
suggests_count = partial(is_called, _COUNT)
# Whether a fact about a unit is by its name known only once the life is over.
suggests_hindsight = partial(is_called, _HINDSIGHT)
suggests_mode = partial(is_called, _MODE)
# Whether the column is one that falls to nothing when a machine stops.
suggests_drive = partial(is_called, _DRIVE)
suggests_speed = partial(is_called, _SPEED)
suggests_index = partial(is_called, _INDEX)


def suggests_part(name: str) -> bool:
    """Whether the column says what failed, or how."""
    return is_called(_PART, name) or suggests_mode(name)


def suggests_id(name: str) -> bool:
    return unit_rank(name) is not None and words(name)[-1] in _ID_WORDS


def suggests_answer(name: str) -> bool:
    return is_called(_ANSWER, name) or suggests_censoring(name)


def suggests_group(name: str) -> bool:
    """Whether the column tells kinds or places of units apart, and so perhaps not the units."""
    return is_called(_GROUP, name) and unit_rank(name) is None


def suggests_any_id(name: str) -> bool:
    return bool(_ID_WORDS & set(words(name)[-1:]))


def suggests_elapsed(name: str) -> bool:
    """Whether a time is counted from a unit's start, so that no number in it is a date."""
    return bool(_ELAPSED & set(words(name)))


def influx_columns(names: Sequence[str]) -> list[str]:
    """The columns in which InfluxDB describes its query and numbers its series."""
    return [name for name in ("result", "table", "_start", "_stop") if name in names] if "_time" in names else []
