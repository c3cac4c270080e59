"""What every reader returns: rows that DuckDB can scan, under column names that are safe in SQL."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fleetlife.errors import InputError
from fleetlife.intake.names import find_name

MAX_COLUMNS = 4096  # each is a term in every query, and DuckDB's time to plan one grows faster than their number
_NUMERIC = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|DECIMAL\([\d, ]+\)|BOOLEAN")


@dataclass(frozen=True)
class Epoch:
    """Dates as numbers: the number on 1970-01-01, and the microseconds in one."""

    origin: int
    microseconds: float


@dataclass
class Table:
    """One or more files with the same columns.

    `rows` is a query with the columns `file` (a position in `paths`), `line`, `fault` (why the row could not be split
    into fields, or NULL) and c0, c1, ... in the order of `names`.
    """

    paths: list[Path]
    names: list[str]
    types: list[str]
    rows: str
    details: dict[str, str]
    headerless: bool = False
    # For text that DuckDB scans itself: the same rows with `line` counting records, which costs a parallel scan,
    # and the way from a file's records to its lines.
    numbered_rows: str | None = None
    locate: Callable[[Path, set[int]], dict[int, int]] | None = None
    # The sheet behind each of `paths`, where a workbook gave several.
    sheets: list[str] = field(default_factory=list)
    # Whether NaN stands for a cell that could not be read, as it does once a tall table is pivoted.
    marks_unreadable: bool = False
    is_rearranged: bool = False  # so that its columns are no longer the file's own
    # The rest is learned from the content, by the survey.
    decimal_commas: set[str] = field(default_factory=set)
    formatted_numbers: set[str] = field(default_factory=set)  # with thousands marks, percent signs or brackets
    durations: set[str] = field(default_factory=set)  # hours written like 120:30
    measures: dict[str, str] = field(default_factory=dict)  # the unit of measure that follows each number
    day_first: bool | None = None  # in a date like 03/04/2024
    epoch: Epoch | None = None
    _positions: dict[str, int] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return str(self.paths[0]) + (f" (and {len(self.paths) - 1} more files)" if len(self.paths) > 1 else "")

    @property
    def rows_with_lines(self) -> str:
        return self.numbered_rows or self.rows

    def add_column(self, name: str, values: Sequence[str]) -> None:
        """A text column with one value for each file."""
        self.rearrange((), {name: f"[{', '.join(map(literal, values))}][file + 1]"})

    def rearrange(self, dropped: Collection[str], added: dict[str, str]) -> None:
        """Drops columns, and adds text columns from SQL over those that the table had."""
        kept = [name for name in self.names if name not in dropped]
        values = [*map(self.column, kept), *added.values()]
        self.select(", ".join(["file, line, fault", *(f"{value} as c{place}" for place, value in enumerate(values))]))
        self.names, self.types = [*kept, *added], [*map(self.type_of, kept), *["VARCHAR"] * len(added)]
        self._positions, self.is_rearranged = {}, True

    def select(self, columns: str, where: str = "true") -> None:
        """From here on, the rows are these columns of what they were."""
        self.rows = f"select {columns} from ({self.rows}) where {where}"
        self.numbered_rows = self.numbered_rows and f"select {columns} from ({self.numbered_rows}) where {where}"

    def column(self, name: str) -> str:
        return f"c{self.position(name)}"

    def position(self, name: str) -> int:
        if not self._positions:
            self._positions = {name: position for position, name in enumerate(self.names)}
        return self._positions[name]

    def type_of(self, name: str) -> str:
        return self.types[self.position(name)]

    def storage(self, name: str) -> str:
        """How the file stores the column: as text, number, date or other."""
        stored = self.type_of(name)
        if _NUMERIC.fullmatch(stored):
            return "number"
        if stored.endswith("]") or stored.startswith(("STRUCT", "MAP", "UNION")):
            return "other"
        return "date" if stored.startswith(("DATE", "TIMESTAMP")) else "text"


def column_names(header: Sequence[str], path: str | Path, ignore: Sequence[str]) -> list[str]:
    """Names as people see them. A column without one is called as pandas would call it."""
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{path} has {len(header):,} columns; the limit is {MAX_COLUMNS:,}. Export fewer columns.")
    names = [" ".join(cell.replace("\ufeff", "").replace("\u200b", "").split()) for cell in header]
    names = [name or f"Unnamed: {position}" for position, name in enumerate(names)]
    seen: Counter[str] = Counter()
    for position, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            names[position] = f"{name} ({seen[name]})"
            if find_name(names[position], ignore) is None:
                raise InputError(
                    f"{path} has two columns named {name!r}. "
                    f"Rename one, or leave the later one out with --ignore {names[position]!r}."
                )
    return names


def literal(text: str) -> str:
    return "'" + text.replace("'", "''").replace("\0", "") + "'"


def scan_text(paths: Sequence[Path], columns: dict[str, str], **dialect: str | int) -> str:
    """SQL that reads text files with nothing guessed. DuckDB takes each path for a glob, so wildcards are escaped."""
    files = [literal(re.sub(r"([*?[])", r"[\1]", str(path.absolute()))) for path in paths]
    stated = (f"{key} = {literal(value) if isinstance(value, str) else value}" for key, value in dialect.items())
    return (
        f"read_csv([{', '.join(files)}], auto_detect = false, header = false, hive_partitioning = false, "
        f"columns = {columns}, {', '.join(stated)})"
    )


def text_columns(count: int) -> dict[str, str]:
    return {f"c{position}": "varchar" for position in range(count)}


def aliases(count: int) -> str:
    return ", ".join(text_columns(count))
