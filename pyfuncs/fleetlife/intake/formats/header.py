"""Finds the header among the first rows of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fleetlife.intake.formats.cells import MISSING
from fleetlife.intake.names import time_rank, unit_rank
from fleetlife.intake.thresholds import MOST

HEAD_ROWS = 200  # the header is looked for in these, and their later half is taken to be data
_CMAPSS = ("unit", "cycle", *(f"setting_{i}" for i in range(1, 4)), *(f"sensor_{i}" for i in range(1, 22)))
_VALUE = re.compile(r"[-+−(]?[.,]?\d[\d\s.,'’:/+\-TZ]*([eE][-+]?\d+)?[%)]?")
# A column may be named for the year, the month or the day whose readings it holds.
YEAR = r"(?:19|20)\d\d"
PERIOD = (
    rf"{YEAR}[-/]\d\d?(?:[-/]\d\d?(?:[ T][\d:]+)?)?|\d\d?[-/.]\d\d?[-/.](?:{YEAR}|\d\d)|{YEAR}(?:\.0)?"
    rf"|(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[- ]{YEAR}"
)
FEWEST_PERIODS = 3  # two may well be attributes, such as the prices of two years


@dataclass(frozen=True)
class Header:
    cells: tuple[str, ...]
    first_row: int  # the position of the first row of data
    invented: bool = False


def is_value(cell: str) -> bool:
    """Whether the cell looks like a number or a date."""
    return bool(_VALUE.fullmatch(cell))


_LEAST_FILLED = 0.25  # of the rows; a column with less holds remarks or stray cells
_LEADING_CELLS = 50  # the unit and the time stand among these, and ranking thousands of names is slow
_WORTH_OF_A_KEY = 1.5  # a name for the unit or the time counts for more than one cell of text, and less than two


def find_header(head: Sequence[Sequence[str]]) -> Header | None:
    """The row that best names the columns in use, or invented names if none does. None if all rows are empty."""
    rows = {i: [cell.strip() for cell in row] for i, row in enumerate(head) if any(cell.strip() for cell in row)}
    if not rows:
        return None
    body = list(rows.values())[len(rows) // 2 :]
    filled = Counter(j for row in body for j, cell in enumerate(row) if cell)
    used = {j for j, count in filled.items() if count >= _LEAST_FILLED * len(body)}
    values = Counter(j for row in body for j, cell in enumerate(row) if is_value(cell))
    numeric = {j for j in used if values[j] >= MOST * filled[j]}

    width = Counter(map(len, body)).most_common(1)[0][0]

    def texts(row: list[str]) -> set[int]:
        words = {j for j, cell in enumerate(row) if cell and not is_value(cell) and cell.lower() not in MISSING}
        return words | _periods(row, body)

    def likeness_to_header(i: int) -> float:
        row = rows[i]
        known = sum(any(rank(cell) is not None for cell in row[:_LEADING_CELLS]) for rank in (unit_rank, time_rank))
        # Under a title such as "Unit 7 export", or above a row of physical units, the known names decide.
        spans = len(texts(row)) >= min(2, len(used)) and sum(map(bool, row)) >= len(used) - 1
        return len(texts(row) & used) + _WORTH_OF_A_KEY * known * spans - (len(row) != width)

    def has_values(row: list[str]) -> bool:
        is_full = len(row) > max(used, default=0) and sum(is_value(row[j]) for j in numeric) >= max(len(numeric), 1)
        return is_full and not _periods(row, body)

    # The header cannot lie below two rows of data in a row.
    order = list(rows)
    end = next((k for k in range(len(order) - 1) if all(has_values(rows[i]) for i in order[k : k + 2])), len(order))
    best = max(order[: end + 1], key=likeness_to_header)
    named = texts(rows[best])
    familiar = likeness_to_header(best) > len(named & used)
    covers = len(named) >= max(MOST * len(used), 1) and (not numeric or bool(named & numeric or named - used))
    if familiar or (covers and not any(has_values(rows[i]) for i in order if i < best)):
        return _named(rows, best, numeric)
    return _invented(rows, numeric, body)


def _periods(row: list[str], body: list[list[str]]) -> set[int]:
    """The cells that name their columns for a year or a date: several, above cells that mostly are no such thing."""
    dated = {j for j, cell in enumerate(row) if re.fullmatch(PERIOD, cell)}
    if len(dated) < FEWEST_PERIODS:
        return set()
    below = [other[j] for other in body if other is not row for j in dated if j < len(other) and other[j]]
    are_names = sum(re.fullmatch(PERIOD, cell) is not None for cell in below) < MOST * len(below)
    return dated if are_names and len({row[j] for j in dated}) == len(dated) else set()


def _named(rows: dict[int, list[str]], at: int, numeric: set[int]) -> Header:
    cells = rows[at]
    below = [row for i, row in rows.items() if i > at]
    # R writes row names without a header cell above them.
    numbered = len({row[0] for row in below if row[0].isdigit()}) == len(below)
    if numbered and all(len(row) == len(cells) + 1 for row in below) and any(row[-1] for row in below):
        cells = ["", *cells]
    if cells[0].startswith("#") and any(character.isalpha() for character in cells[0]):
        cells = [cells[0].lstrip("# "), *cells[1:]]
    if len(below) > 1 and _is_caption(below[0], numeric):
        at = next(i for i in rows if i > at)
    return Header(tuple(cells), at + 1)


def _is_caption(row: list[str], numeric: set[int]) -> bool:
    """Whether the row below the header gives physical units or is a rule, rather than a reading with gaps."""
    if any(is_value(cell) or re.search(r"\d\d", cell) for cell in row):
        return False
    words = [cell for j, cell in enumerate(row) if j in numeric and cell and cell.lower() not in MISSING]
    return bool(words) or not "".join(row).strip("-=+:")


_LONGEST_CHANCE_COUNT = 3  # a reading may well be 0, 1, 2, but hardly counts on from there


def _invented(rows: dict[int, list[str]], numeric: set[int], body: list[list[str]]) -> Header:
    def width_of(row: list[str]) -> int:
        return max(j for j, cell in enumerate(row) if cell) + 1

    width = Counter(map(width_of, body)).most_common(1)[0][0]
    first = next((i for i, row in rows.items() if any(is_value(row[j]) for j in numeric if j < len(row))), min(rows))
    # pandas numbers the columns of a file that had no header, and writes the numbers as one.
    if width > _LONGEST_CHANCE_COUNT and rows[first][:width] == [str(j) for j in range(width)]:
        first += 1
    names = _CMAPSS if width == len(_CMAPSS) else tuple(f"column_{j + 1}" for j in range(width))
    return Header(names, first, invented=True)
