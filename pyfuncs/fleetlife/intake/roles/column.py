"""What one column of a table holds, judged on a draw of the values in its first rows."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from fleetlife.config.phrases import is_number
from fleetlife.intake.formats import cells, dates
from fleetlife.intake.formats.measures import find_measure, without_measure
from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import Epoch, Table, literal
from fleetlife.intake.names import name_key, suggests_elapsed, time_rank, words
from fleetlife.intake.thresholds import MANY_VALUES, MOST, NEARLY_ALL

NUMBER = re.compile(r"'?[-+−(]?(\d{1,3}([.,'’\s]\d{3})+|\d+|(?=[.,]\d))([.,．]\d*)?([eE][-+]?\d+)?\s?[-%)]?")
_THREE_DIGITS = re.compile(r".*\d.*\d\d.*")
_DURATION = re.compile(r"\d+:[0-5]\d(:[0-5]\d)?")
# A workbook gives a time of day the date on which its calendar starts.
_TIME_OF_DAY = re.compile(r"(1899-12-3\d )?([01]?\d|2[0-3]):\d\d(:\d\d([.,]\d+)?)?\s?([aApP][mM])?")
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\.0)?")

# Unix time from 1990 to 2099, in seconds and their thousandths.
_UNIX_TIMES = {(6.3e8 * scale, 4.1e9 * scale): Epoch(0, 1e6 / scale) for scale in (1, 1e3, 1e6, 1e9)}
# A spreadsheet's days from 1982 to 2064, and from 2000 to 2039 for a column that may as well hold ages.
_SPREADSHEET, _ANY_DAYS, _RECENT_DAYS = Epoch(25569, 86400e6), (30_000.0, 60_000.0), (36_526.0, 51_136.0)
# A count of cycles passes this share of such a range's start on its way up, where a bad date lies far below it.
_ON_THE_WAY_UP = 0.5
_NUMBERS_TO_A_WORD = 2  # a sensor that is mostly down still has many different numbers, and few different words
_FLAG_SPELLINGS = 8  # room for yes and no in several spellings; a column with more is not asked about
_FLAG_SHARE = 0.99  # a cell that is no flag costs its row, so hardly any may be


@dataclass
class Column:
    """A column of one table, with a draw of its values and about how often each occurs."""

    source: Source
    table: Table
    name: str
    sample: str  # the DuckDB table that holds the first rows
    values: Counter[str]

    @property
    def cell(self) -> str:
        return self.table.column(self.name)

    @property
    def text(self) -> str:
        return cells.text(self.table, self.name)

    @property
    def number(self) -> str:
        return cells.number(self.table, self.name)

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
        different = sum(1 for value in self.values if NUMBER.fullmatch(value))
        is_varied = different >= max(MANY_VALUES, _NUMBERS_TO_A_WORD * (len(self.values) - different))
        numeric = stored == "number" or self._share(NUMBER) >= MOST or is_varied or self.holds_durations
        if numeric and self.epoch:
            return "date"
        possible = self._may_be_compact_dates() if numeric else self._share(_THREE_DIGITS) >= MOST
        if possible and self._holds(dates.looks_like_date(self.source, "x"), MOST):
            return "date"
        return "number" if numeric else "text"

    @cached_property
    def epoch(self) -> Epoch | None:
        """How the numbers count time, if they are dates: a spreadsheet's days, or Unix time, under a name for time."""
        options = self.source.options
        is_date = {"date", "datetime", "datum", "timestamp"} & set(words(self.name)) or words(self.name)[-1:] == ["at"]
        is_named = is_date or time_rank(self.name) is not None
        is_stated = name_key(self.name) == name_key(options.time_column or "")
        is_age = suggests_elapsed(self.name) or name_key(self.name) == name_key(options.age_column or "")
        if not (is_named or is_stated) or is_age or options.date_format == "number" or self._has_compact_format:
            return None
        plain = {float(v.replace(",", ".")): n for v, n in self.values.items() if is_number(v.replace(",", "."))}
        for (low, high), epoch in (_UNIX_TIMES | {(_ANY_DAYS if is_date else _RECENT_DAYS): _SPREADSHEET}).items():
            inside = sum(n for value, n in plain.items() if low <= value < high)
            if inside > NEARLY_ALL * self.values.total() and not any(_ON_THE_WAY_UP * low < v < low for v in plain):
                return epoch
        return None

    @cached_property
    def holds_durations(self) -> bool:
        """Hours and minutes that go past a day, as an hour meter shows them."""
        hours = (int(value.partition(":")[0]) for value in self.values if _DURATION.fullmatch(value))
        return self._share(_DURATION) > MOST and max(hours) > 24

    @cached_property
    def is_time_of_day(self) -> bool:
        return self._share(_TIME_OF_DAY) > NEARLY_ALL

    @cached_property
    def is_flag(self) -> bool:
        return 0 < len(self.values) <= _FLAG_SPELLINGS and self._holds("as_flag(x) is not null", _FLAG_SHARE)

    @property
    def is_whole(self) -> bool:
        return self.kind == "number" and all(re.fullmatch(r"-?\d+([.,]0*)?", value) for value in self.values)

    def share_of_rows(self, condition: str) -> float:
        """Of the first rows on which the condition is true or false."""
        return self.source.value(f"select avg(({condition})::int) from {self.sample}") or 0

    def steps(self, owner: str) -> str:
        """A query for each of the first rows' `step`: the change since the row above that has the same `owner`."""
        before = f"lag({self.number}) over (partition by {owner} order by rowid)"
        return f"(select {self.number} - {before} as step from {self.sample})"

    @property
    def _has_compact_format(self) -> bool:
        return bool(re.fullmatch(r"(%[a-zA-Z]){3,}", self.source.options.date_format or ""))

    def _may_be_compact_dates(self) -> bool:
        """20240131 looks like a number, so it takes the column's name or a pattern to make it a date."""
        options, is_named = self.source.options, time_rank(self.name) is not None
        if self._has_compact_format:
            return is_named or options.time_column is not None
        return is_named and options.date_format != "number" and self._share(_COMPACT_DATE) > NEARLY_ALL

    def _share(self, pattern: re.Pattern[str]) -> float:
        return sum(n for value, n in self.values.items() if pattern.fullmatch(value)) / (self.values.total() or 1)

    def _holds(self, condition: str, share: float) -> bool:
        rows = ", ".join(f"({literal(value)}, {count})" for value, count in self.values.items())
        count = self.source.value(f"select sum(n) from (values {rows}) as seen(x, n) where {condition}")
        return (count or 0) >= share * self.values.total()


# The first rows are counted in cells, which is what they cost, but the widest table must still show some units.
_SAMPLE_CELLS, _FEWEST_ROWS = 600_000, 500
# So many cells are drawn from each shape of cell apart, so that a rare spelling is seen, and then weighted back.
_CELLS_OF_A_SHAPE = 200


def sample_columns(source: Source, table: Table, sample: str) -> list[Column]:
    """The columns of the table, whose first rows are kept under the name `sample`."""
    width = len(table.names)
    rows = max(_SAMPLE_CELLS // width, _FEWEST_ROWS)
    source.query(f"create or replace table {sample} as select * from ({table.rows}) where fault is null limit {rows}")
    texts = ", ".join(f"c{position}::varchar" for position in range(width))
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
                table.formatted_numbers.add(table.names[position])
            if value.lower() not in cells.MISSING:
                values[position][value] += weight
    return [
        Column(source, table, n, sample, _bare(table, n, seen)) for n, seen in zip(table.names, values, strict=True)
    ]


def _bare(table: Table, name: str, values: Counter[str]) -> Counter[str]:
    """The values without the column's unit of measure, which the table remembers."""
    if table.storage(name) != "text" or not (measure := find_measure(values)):
        return values
    table.measures[name] = measure
    bare: Counter[str] = Counter()
    for value, count in values.items():
        bare[without_measure(value, measure)] += count
    return bare
