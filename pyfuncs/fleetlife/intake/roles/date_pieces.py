"""Joins a date that is written in pieces, as in the columns `year`, `month` and `day`."""

from collections.abc import Collection

from fleetlife.intake.formats import cells
from fleetlife.intake.names import name_key, time_rank, words
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.thresholds import NEARLY_ALL
from fleetlife.wording import listing

DATE = "date"
# Each piece with its usual names and the range of its values. A piece counts only if those above it are there.
_PIECES = {
    "year": (("year", "yr", "yyyy", "jahr", "année", "annee", "año", "ano"), 1900, 2199),
    "month": (("month", "mon", "mo", "mm", "mth", "monat", "mois", "mes"), 1, 12),
    "day": (("day", "dd", "dy", "date", "day of month", "tag", "jour", "día", "dia"), 1, 31),
    "hour": (("hour", "hr", "hh", "stunde", "heure", "hora"), 0, 24),
    "minute": (("minute", "min", "mi", "minuto"), 0, 59),
    "second": (("second", "sec", "ss", "sekunde"), 0, 59),
}
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def with_whole_dates(survey: Survey, claimed: Collection[str | None]) -> Survey:
    """The survey with one column `date` for the pieces, unless it has a date already or a piece is `claimed`."""
    pieces = _pieces(survey)
    clocks = [name for name in survey.names if name not in pieces.values() and time_rank(name) is not None]
    is_dated = any(survey.kind(name) == "date" or name_key(name) == DATE for name in clocks)
    # A year and a month beside another clock may as well say when the unit was built.
    is_date = "day" in pieces or ("month" in pieces and not clocks)
    if is_dated or not is_date or set(pieces.values()) & set(map(survey.find, claimed)):
        return survey
    for table in survey.source.tables:
        own = {piece: survey.require_in(table, name) for piece, name in pieces.items()}
        value = {piece: cells.identifier(table, name) for piece, name in own.items()}
        date = " || '-' || ".join(value.get(piece, "'1'") for piece in ("year", "month", "day"))
        if "hour" in value:
            padded = (f"format('{{:0>2}}', {value[p]})" if p in value else "'00'" for p in ("hour", "minute", "second"))
            date += " || ' ' || " + " || ':' || ".join(padded)
        table.rearrange(dropped=own.values(), added={DATE: date})
    survey.source.note(f"joined {listing(pieces.values())} into one column, {DATE!r}")
    return Survey(survey.source)


def _pieces(survey: Survey) -> dict[str, str]:
    found: dict[str, str] = {}
    for piece, (spellings, low, high) in _PIECES.items():
        named = [name for name in survey.names if " ".join(words(name)) in spellings and name not in found.values()]
        fitting = [name for name in named if _lies_within(survey, name, low, high, may_be_named=piece == "month")]
        if not fitting:
            break
        found[piece] = fitting[0]
    return found


def _lies_within(survey: Survey, name: str, low: int, high: int, *, may_be_named: bool) -> bool:
    def fits(value: str) -> bool:
        whole = value.removesuffix(".0")
        return low <= int(whole) <= high if whole.isdecimal() else may_be_named and value.lower()[:3] in _MONTH_NAMES

    values = survey.column(name).values
    return sum(count for value, count in values.items() if fits(value)) > NEARLY_ALL * values.total()
