"""Compares column names, and knows what people call their columns."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache

_UNITS = (
    "unit engine machine asset serial device equipment specimen vehicle battery cell drive disk motor pump turbine "
    "bearing component compressor truck aircraft laser tool esn sn"
)
_ID_WORDS = {"id", "no", "nr", "num", "number", "name", "code", "serial", "tag"}
# In order of preference, where a file has several clocks.
_TIMES = "time cycle cycles timestamp datetime date ts hours hour days day t step timestep week month runtime age"
_TIME_WORDS = (
    "in of s sec seconds min minutes h hr hrs d utc local stamp at no nr num number count index id operating running "
    "run op elapsed load flight reading measurement sample record event inspection"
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
    if len(parts) == 1 and (joined := re.fullmatch(r"(.+?)(id|no|nr|number|name)", parts[0])):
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
    if parts[:2] in (["cycle", "time"], ["load", "time"]) or ("t" in parts and len(parts) > 1):
        return None
    if not ranks or not set(parts) <= {*nouns, *_TIME_WORDS.split()}:
        return None
    return min(ranks) + len(nouns) * (len(parts) > 1)


def suggests_id(name: str) -> bool:
    return unit_rank(name) is not None and words(name)[-1] in _ID_WORDS


def suggests_setting(name: str) -> bool:
    return bool(_SETTING.fullmatch(" ".join(words(name))))


def suggests_failure(name: str) -> bool:
    return bool(_FAILURE.fullmatch(" ".join(words(name))))


def suggests_censoring(name: str) -> bool:
    return bool(_CENSORING.fullmatch(" ".join(words(name))))


def suggests_status(name: str) -> bool:
    return bool(_STATUS.fullmatch(" ".join(words(name))))


def suggests_entry(name: str) -> bool:
    return bool(_ENTRY.fullmatch(" ".join(words(name))))


def suggests_duration(name: str) -> bool:
    return bool(_DURATION.fullmatch(" ".join(words(name))))


def suggests_count(name: str) -> bool:
    return bool(_COUNT.fullmatch(" ".join(words(name))))


def suggests_hindsight(name: str) -> bool:
    """Whether a fact about a unit is by its name known only once the life is over."""
    return bool(_HINDSIGHT.fullmatch(" ".join(words(name))))


def suggests_answer(name: str) -> bool:
    return bool(_ANSWER.fullmatch(" ".join(words(name)))) or suggests_censoring(name)


def suggests_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(" ".join(words(name))))
