"""Learns whether a column's decimal mark is a point or a comma, and stops where 1,234 could be either number."""

import re
from collections import Counter

from fleetlife.errors import InputError
from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import Table
from fleetlife.intake.roles.column import NUMBER, Column

_AMBIGUOUS = re.compile(r"'?[-+−(]?[1-9]\d{0,2}[.,]\d{3}\s?[-%)]?")


def settle_decimal_marks(source: Source, table: Table, columns: list[Column]) -> None:
    votes = {column.name: Counter(filter(None, map(_decimal_mark, column.values))) for column in columns}
    overall = sum(votes.values(), Counter())
    # The numbers of a workbook or a database arrive with a point, whatever was typed into its text cells.
    typed = "delimiter" not in table.details
    for column in columns:
        mark = source.options.decimal_mark
        if typed and not any("," in value for value in column.values):
            unclear = next(filter(_AMBIGUOUS.fullmatch, column.values), None)
            if not (unclear and overall[","] and not votes[column.name]):
                mark = "."
            elif mark is None:
                raise _ambiguous(column, unclear)
        mark = mark or _likely_mark(column, votes[column.name], overall)
        if mark == ",":
            table.decimal_commas.add(column.name)
        # Marks that the sample does not show are not guessed at later, and plain numbers are far quicker to read.
        plain = re.compile(rf"[-+0-9][0-9{mark}]*([eE][-+]?[0-9]+)?")
        if source.options.decimal or any(NUMBER.fullmatch(v) and not plain.fullmatch(v) for v in column.values):
            table.formatted_numbers.add(column.name)


def _decimal_mark(value: str) -> str | None:
    """The decimal mark that a number proves, if any."""
    if not NUMBER.fullmatch(value) or _AMBIGUOUS.fullmatch(value):
        return None
    marks = re.findall(r"[.,]", value)
    if not marks:
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]


# One mistyped cell must not multiply the others by a thousand, so each that proves a mark settles only so many.
_SETTLED_BY_A_PROOF = 4


def _likely_mark(column: Column, own: Counter[str], overall: Counter[str]) -> str:
    """The column's own evidence counts first."""
    mark = (own or overall or Counter(".")).most_common(1)[0][0]
    unclear = [value for value in column.values if _AMBIGUOUS.fullmatch(value)]
    grouped = [value for value in unclear if mark not in value]
    european = column.table.details.get("delimiter") == "semicolon"
    if len(grouped) > _SETTLED_BY_A_PROOF * overall[mark] or (unclear and european and not overall):
        raise _ambiguous(column, (grouped or unclear)[0])
    return mark


def _ambiguous(column: Column, value: str) -> InputError:
    return InputError(
        f"{column.table.title}: {value!r} in {column.name!r} may have a decimal mark or a thousands mark. "
        "Say which mark is the decimal one with --decimal point or --decimal comma."
    )
