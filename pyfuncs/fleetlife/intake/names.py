"""Compares column names, and knows what people call their columns."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cache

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
_ELAPSED = "cycle cycles hours hour hr hrs h step timestep runtime age elapsed min"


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


def ranked(names: Iterable[str], rank: Callable[[str], int | None]) -> list[str]:
    """The names that have a rank, the likeliest first."""
    return sorted((name for name in names if rank(name) is not None), key=lambda name: rank(name) or 0)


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


def called(pattern: str) -> Callable[[str], bool]:
    """A test of whether the `words` of a name, with spaces between them, fit the pattern."""
    return lambda name: re.fullmatch(pattern, " ".join(words(name))) is not None


suggests_setting = called(
    r"(.* )?(settings?|opsetting|opset|setpoint|regime|ambient)( .*)?"
    r"|(op|os|set|condition|cond) \d+"
    r"|((op|operating|operation|operational|flight|duty|work|working) )(mode|conditions?|cond|point)( \d+)?"
    r"|mode|(altitude|alt|mach|tra|throttle)( \w+)?"
)
# Such a column may as well show wear, so the name only backs up what its readings say.
suggests_load = called(
    r"(.* )?(amb|outside|outdoor|weather|wind|windspeed|humidity|irradiance"
    r"|load|power|pwr|kw|mw|rpm|speed|throughput)( .*)?"
)
suggests_failure = called(
    r"((is|has|machine|unit) )?(failure|failed|fail|broken|breakdown)( (flag|event|observed|indicator))?"
    r"|event( observed)?"
)
suggests_censoring = called(
    r"((is|was|right) )*(censored|censor|censoring|cens|suspended|suspension)( (flag|indicator))?"
)
suggests_status = called(r"(.* )?(status|state|outcome|zustand)( (code|text|flag))?|condition")
suggests_entry = called(r"(.* )?(entry|enter|entered|start|begin|truncation|truncated|initial)( .*)?|t 0")
suggests_duration = called(r"(.* )?(duration|life|lifetime|ttf|age|exit|stop|end|km|miles|mileage|years|months)( .*)?")
suggests_count = called(
    r"(.* )?(count|counter|cnt|errors?|err|faults?|alarms?|events|trips|starts|retries|sectors|resets|warnings)( .*)?"
    r"|(n|num) .*"
)
# Whether a fact about a unit is by its name known only once the life is over.
suggests_hindsight = called(
    r"(?!.*\b(prior|previous|past|earlier|design|rated|nominal|expected)\b)(.* )?"
    r"(remov\w+|retire\w*|scrap\w*|decommission\w*|reason|cause|outcome|disposition|fail|failed|failures?|eol"
    r"|end of life|(total|cycle|final|actual) life|lifetime|lifespan|end date)( .*)?"
)
_names_answer = called(r"(.* )?(rul|ttf)( .*)?|remaining (useful )?life( .*)?|(time|cycles|hours|days) to failure")
_names_group = called(
    r"(.* )?(make|model|firmware|fw|version|type|tag|brand|manufacturer|vendor|oem|site|plant|line|area|location|region"
    r"|batch|lot|class|category|family|series|group|fleet|customer|operator|shift|product|variant|revision"
    r"|supplier|maker|kind|sku|hardware|software|country|city|depot|owner|hersteller|modell|typ)"
    r"( (id|no|nr|number|name|code))?"
)
_names_part = called(r"(.* )?(component|comp|part|subsystem|module|assembly|subassembly)( (id|name|code|type))?")
suggests_mode = called(r"(.* )?(failure|mode|cause)( (id|name|code))?|(failure|fault) (type|class)")
# Whether the column is one that falls to nothing when a machine stops.
suggests_drive = called(r"(.* )?(rpm|speed|running|run|on|power|kw|current|amps?|load|torque|drehzahl)( .*)?")
suggests_speed = called(r"(.* )?(rpm|drehzahl)( .*)?|((shaft|motor|engine|rotor|pump|spindle) )?speed")
suggests_index = called(r"unnamed \d+|index|index level \d+|level 0|row( (id|no|number|num|nr))?|rowid")


def suggests_outcome(name: str) -> bool:
    return suggests_failure(name) or suggests_censoring(name) or suggests_status(name)


def suggests_part(name: str) -> bool:
    """Whether the column says what failed, or how."""
    return _names_part(name) or suggests_mode(name)


def suggests_id(name: str) -> bool:
    return unit_rank(name) is not None and words(name)[-1] in _ID_WORDS


def suggests_answer(name: str) -> bool:
    return _names_answer(name) or suggests_censoring(name)


def suggests_group(name: str) -> bool:
    """Whether the column tells kinds or places of units apart, and so perhaps not the units."""
    return _names_group(name) and unit_rank(name) is None


def suggests_any_id(name: str) -> bool:
    return bool(_ID_WORDS & set(words(name)[-1:]))


def suggests_elapsed(name: str) -> bool:
    """Whether a time is counted from a unit's start, so that no number in it is a date."""
    return any(word in _ELAPSED.split() for word in words(name))


def influx_columns(names: Sequence[str]) -> list[str]:
    """The columns in which InfluxDB describes its query and numbers its series."""
    return [name for name in ("result", "table", "_start", "_stop") if name in names] if "_time" in names else []
