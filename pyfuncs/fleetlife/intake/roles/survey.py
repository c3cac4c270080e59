"""Looks at the first rows of each table to learn what its columns hold."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from fleetlife.config.phrases import is_number
from fleetlife.errors import InputError
from fleetlife.intake.formats import cells, dates
from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import Counting, Table, literal
from fleetlife.intake.names import find_name, listing, name_key, suggests_elapsed, time_rank, words

_SAMPLE_CELLS = 600_000
_CELLS_OF_A_SHAPE = 200
_NUMBER = re.compile(r"'?[-+−(]?(\d{1,3}([.,'’\s]\d{3})+|\d+|(?=[.,]\d))([.,．]\d*)?([eE][-+]?\d+)?\s?[-%)]?")
_EITHER = re.compile(r"'?[-+−(]?[1-9]\d{0,2}[.,]\d{3}\s?[-%)]?")
_THREE_DIGITS = re.compile(r".*\d.*\d\d.*")
_DURATION = re.compile(r"\d+:[0-5]\d(:[0-5]\d)?")
# Unix time from 1990 to 2099, in seconds and their thousandths.
_COUNTINGS = {(6.3e8 * scale, 4.1e9 * scale): Counting(0, 1e6 / scale) for scale in (1, 1e3, 1e6, 1e9)}
# A spreadsheet's days from 1982 to 2064, and from 2000 to 2039 for a column that may as well hold ages.
_SPREADSHEET, _ANY_DAYS, _RECENT_DAYS = Counting(25569, 86400e6), (30_000.0, 60_000.0), (36_526.0, 51_136.0)
# A workbook gives a time of day the date on which its calendar starts.
_TIME_OF_DAY = re.compile(r"(1899-12-3\d )?([01]?\d|2[0-3]):\d\d(:\d\d([.,]\d+)?)?\s?([aApP][mM])?")
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\.0)?")


@dataclass
class Column:
    """A column of one table, with a draw of its values and about how often each occurs."""

    source: Source
    table: Table
    name: str
    sample: str  # the DuckDB table that holds the sample
    values: Counter[str]

    @cached_property
    def kind(self) -> str:
        """One of empty, number, date, text and other: what most of its filled cells are."""
        stored = self.table.storage(self.name)
        if self.is_time_of_day and not self.holds_durations:
            return "text"
        if stored in ("date", "other"):
            return stored
        if not self.values:
            return "empty"
        numbers = sum(count for value, count in self.values.items() if _NUMBER.fullmatch(value))
        # A sensor that is mostly down still has many different numbers, and few different words.
        different = sum(1 for value in self.values if _NUMBER.fullmatch(value))
        is_varied = different >= max(8, 2 * (len(self.values) - different))
        numeric = stored == "number" or numbers >= self.values.total() / 2 or is_varied or self.holds_durations
        if numeric and self.counting:
            return "date"
        possible = self._may_be_compact_dates() if numeric else self._share(_THREE_DIGITS) >= 0.5
        if possible and self._mostly(dates.looks_like_date(self.source, "x")):
            return "date"
        return "number" if numeric else "text"

    def _may_be_compact_dates(self) -> bool:
        """20240131 looks like a number, so it takes the column's name or a pattern to make it a date."""
        if self.source.options.date_format == "number":
            return False
        if re.fullmatch(r"(%[a-zA-Z]){3,}", self.source.options.date_format or ""):
            return time_rank(self.name) is not None or self.source.options.time_column is not None
        return time_rank(self.name) is not None and self._share(_COMPACT_DATE) > 0.9

    @cached_property
    def counting(self) -> Counting | None:
        """How the numbers count time, if they are dates: a spreadsheet's days, or Unix time, under a name for time."""
        options = self.source.options
        is_date = {"date", "datetime", "datum", "timestamp"} & set(words(self.name)) or words(self.name)[-1:] == ["at"]
        is_named = is_date or time_rank(self.name) is not None
        is_stated = name_key(self.name) == name_key(options.time_column or "")
        is_age = suggests_elapsed(self.name) or name_key(self.name) == name_key(options.age_column or "")
        if not (is_named or is_stated) or is_age or options.date_format == "number":
            return None
        if re.fullmatch(r"(%[a-zA-Z]){3,}", options.date_format or ""):
            return None
        plain = {float(v.replace(",", ".")): n for v, n in self.values.items() if is_number(v.replace(",", "."))}
        for (low, high), counting in (_COUNTINGS | {(_ANY_DAYS if is_date else _RECENT_DAYS): _SPREADSHEET}).items():
            inside = sum(n for value, n in plain.items() if low <= value < high)
            # A count of cycles passes through the range on its way up, where a bad date lies far below it.
            if inside > 0.9 * self.values.total() and not any(low / 2 < value < low for value in plain):
                return counting
        return None

    @cached_property
    def holds_durations(self) -> bool:
        """Hours and minutes that go past a day, as an hour meter shows them."""
        return self._share(_DURATION) > 0.5 and any(
            int(value.partition(":")[0]) > 24 for value in self.values if _DURATION.fullmatch(value)
        )

    @cached_property
    def is_time_of_day(self) -> bool:
        return self._share(_TIME_OF_DAY) > 0.9

    def _share(self, pattern: re.Pattern[str]) -> float:
        return sum(count for value, count in self.values.items() if pattern.fullmatch(value)) / (
            self.values.total() or 1
        )

    @cached_property
    def is_flag(self) -> bool:
        return 0 < len(self.values) <= 8 and self._mostly("as_flag(x) is not null", share=0.99)

    @property
    def is_whole(self) -> bool:
        return self.kind == "number" and all(re.fullmatch(r"-?\d+([.,]0*)?", value) for value in self.values)

    def _mostly(self, condition: str, share: float = 0.5) -> bool:
        rows = ", ".join(f"({literal(value)}, {count})" for value, count in self.values.items())
        [(count,)] = self.source.query(f"select sum(n) from (values {rows}) as seen(x, n) where {condition}")
        return (count or 0) >= share * self.values.total()


class Survey:
    """The columns of a source, matched by name across its tables."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.columns: dict[str, list[Column]] = {}
        for position, table in enumerate(source.tables):
            columns = _sample(source, table, f"sample_{position}")
            # Two names of one file stay apart even if they differ only in case.
            earlier = [name for name in self.columns if name not in table.names]
            for column in columns:
                known = column.name if column.name in self.columns else find_name(column.name, earlier)
                self.columns.setdefault(known or column.name, []).append(column)
        self.names = list(self.columns)
        self._counts: dict[tuple[str, str], int] = {}

    def find(self, name: str | None) -> str | None:
        return name if name is None or name in self.columns else find_name(name, self.names)

    def require(self, name: str, flag: str) -> str:
        found = self.find(name)
        if found is None:
            raise InputError(
                f"{self.source.title} has no column {name!r}, which {flag} names. "
                f"Its columns are {listing(self.names)}."
            )
        return found

    def assume(self, **options: Any) -> None:
        """From here on, as if the user had given these options."""
        self.source.options = replace(self.source.options, **options)

    def distinct(self, *names: str, whole_rows: bool = False) -> int:
        """How many different values these columns, or whole rows, take in the sample of the first column's table."""
        column = self.column(names[0])
        own = filter(None, (self.name_in(column.table, name) for name in names))
        chosen = "hash(*columns(* exclude (file, line)))" if whole_rows else ", ".join(map(column.table.column, own))
        if (key := (column.sample, chosen)) not in self._counts:
            counted = self.source.query(f"select count(*) from (select distinct {chosen} from {column.sample})")
            self._counts[key] = counted[0][0]
        return self._counts[key]

    def column(self, name: str) -> Column:
        """The column in the table that shows most of it."""
        return max(self.columns[name], key=lambda column: column.values.total())

    def kind(self, name: str) -> str:
        return self.column(name).kind

    def name_in(self, table: Table, name: str | None) -> str | None:
        found = self.columns.get(self.find(name) or "", [])
        return next((column.name for column in found if column.table is table), None)

    def settle_numbers(self, names: Collection[str]) -> None:
        """Learns the decimal mark of each of these columns, or stops if 1,234 could be either number."""
        keys = set(map(name_key, names))
        for table in self.source.tables:
            columns = [c for group in self.columns.values() for c in group if c.table is table]
            columns = [c for c in columns if name_key(c.name) in keys and table.storage(c.name) == "text"]
            table.durations |= {column.name for column in columns if column.holds_durations}
            _settle_decimal_mark(self.source, table, columns)

    def settle_dates(self, name: str) -> None:
        for column in self.columns[name]:
            column.table.counting = column.counting
            if column.counting:
                self.settle_numbers([name])
        dates.settle_dates(self.source, [(column.table, column.name) for column in self.columns[name]])


def _sample(source: Source, table: Table, sample: str) -> list[Column]:
    width = len(table.names)
    rows = max(_SAMPLE_CELLS // width, 500)
    source.query(f"create or replace table {sample} as select * from ({table.rows}) where fault is null limit {rows}")
    texts = ", ".join(f"c{position}::varchar" for position in range(width))
    # Cells are drawn from each shape of cell apart, so that a rare spelling is seen, and then weighted back.
    shapes = source.query(f"""
        select position, count(*), min_by(x, hash(draw), {_CELLS_OF_A_SHAPE}), min(x), max(x)
        from (select rowid as draw, unnest([{texts}]) as x, unnest(range({width})) as position from {sample})
        where x is not null
        group by position, try_cast(replace(x, ',', '.') as double) is null, contains(x, ','), contains(x, '.')
        order by position, count(*) desc, min(x)
    """)
    values: list[Counter[str]] = [Counter() for _ in table.names]
    for position, count, drawn, *extremes in shapes:
        weights = {cell: round(n * count / len(drawn)) for cell, n in Counter(drawn).most_common()}
        for cell, weight in (dict.fromkeys(extremes, 1) | weights).items():
            value = cell.strip(cells.PADDING)
            if value != cell.strip(" "):
                table.adorned.add(table.names[position])
            if value.lower() not in cells.MISSING:
                values[position][value] += weight
    return [Column(source, table, name, sample, seen) for name, seen in zip(table.names, values, strict=True)]


def _decimal_mark(value: str) -> str | None:
    """The decimal mark that a number proves, if any."""
    if not _NUMBER.fullmatch(value) or _EITHER.fullmatch(value):
        return None
    marks = re.findall(r"[.,]", value)
    if not marks:
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]


def _settle_decimal_mark(source: Source, table: Table, columns: list[Column]) -> None:
    votes = {column.name: Counter(filter(None, map(_decimal_mark, column.values))) for column in columns}
    overall = sum(votes.values(), Counter())
    # The numbers of a workbook or a database arrive with a point, whatever was typed into its text cells.
    typed = "delimiter" not in table.details
    for column in columns:
        mark = source.options.decimal_mark
        if typed and not any("," in value for value in column.values):
            unclear = next(filter(_EITHER.fullmatch, column.values), None)
            if not (unclear and overall[","] and not votes[column.name]):
                mark = "."
            elif mark is None:
                raise _ambiguous(column, unclear)
        mark = mark or _likely_mark(column, votes[column.name], overall)
        if mark == ",":
            table.commas.add(column.name)
        # Marks that the sample does not show are not guessed at later, and plain numbers are far quicker to read.
        plain = re.compile(rf"[-+0-9][0-9{mark}]*([eE][-+]?[0-9]+)?")
        if source.options.decimal or any(_NUMBER.fullmatch(v) and not plain.fullmatch(v) for v in column.values):
            table.adorned.add(column.name)


def _likely_mark(column: Column, own: Counter[str], overall: Counter[str]) -> str:
    """The column's own evidence counts first. One mistyped cell must not multiply the others by a thousand."""
    mark = (own or overall or Counter(".")).most_common(1)[0][0]
    unclear = [value for value in column.values if _EITHER.fullmatch(value)]
    grouped = [value for value in unclear if mark not in value]
    european = column.table.details.get("delimiter") == "semicolon"
    if len(grouped) > 4 * overall[mark] or (unclear and european and not overall):
        raise _ambiguous(column, (grouped or unclear)[0])
    return mark


def _ambiguous(column: Column, value: str) -> InputError:
    return InputError(
        f"{column.table.title}: {value!r} in {column.name!r} may have a decimal mark or a thousands mark. "
        "Say which mark is the decimal one with --decimal point or --decimal comma."
    )
