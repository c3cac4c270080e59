"""Looks at the first rows of each table to learn what its columns hold."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from fleetlife.errors import InputError
from fleetlife.intake import cells, dates
from fleetlife.intake.names import find_name, name_key, words
from fleetlife.intake.source import Source
from fleetlife.intake.table import Table, aliases, literal

_SAMPLE_CELLS = 1_000_000
_DISTINCT_CELLS = 400
_NUMBER = re.compile(r"'?[-+−]?(\d{1,3}([.,'’\s]\d{3})+|\d+|(?=[.,]\d))([.,]\d*)?([eE][-+]?\d+)?\s?%?")
_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\.0)?")


@dataclass
class Column:
    """A column of one table, with its commonest values in the sample."""

    source: Source
    table: Table
    name: str
    sample: str  # the DuckDB table that holds the sample
    values: Counter[str]

    @cached_property
    def kind(self) -> str:
        """One of empty, number, date, text and other: what most of its filled cells are."""
        stored = self.table.storage(self.name)
        if stored in ("date", "other"):
            return stored
        if not self.values:
            return "empty"
        dated = {"date", "day", "datum"} & set(words(self.name)) and all(map(_COMPACT_DATE.fullmatch, self.values))
        # A pattern without separators, such as %Y%m%d%H, describes dates that look like numbers.
        numbers = sum(count for value, count in self.values.items() if _NUMBER.fullmatch(value))
        mostly_numbers = stored == "number" or numbers >= self.values.total() / 2
        digits = (
            re.fullmatch(r"(%[a-zA-Z]){3,}", self.source.options.date_format or "") and min(map(len, self.values)) > 5
        )
        if mostly_numbers and not dated and not digits:
            return "number"
        if any(character.isdigit() for value in self.values for character in value) and self._mostly(
            dates.looks_like_date(self.source, "x")
        ):
            return "date"
        return "number" if mostly_numbers else "text"

    @property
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

    def find(self, name: str | None) -> str | None:
        return None if name is None else find_name(name, self.names)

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
            _settle_decimal_mark(self.source, table, columns)

    def settle_dates(self, name: str) -> None:
        dates.settle_dates(self.source, [(column.table, column.name) for column in self.columns[name]])


def _sample(source: Source, table: Table, sample: str) -> list[Column]:
    width = len(table.names)
    rows = max(_SAMPLE_CELLS // width, 500)
    source.query(f"create table {sample} as select * from ({table.rows}) where fault is null limit {rows}")
    texts = ", ".join(f"c{position}::varchar" for position in range(width))
    counted = source.query(f"""
        select position, tidy(x), n from (
            select position, x, count(*) as n
            from (select unnest([{texts}]) as x, unnest(range({width})) as position from (select {aliases(width)} from {sample}))
            where x is not null
            group by position, x
            qualify row_number() over (partition by position order by n desc, hash(x)) <= {_DISTINCT_CELLS}
        ) order by position, n desc, x
    """)
    values: list[Counter[str]] = [Counter() for _ in table.names]
    for position, value, count in counted:
        if value.lower() not in cells.MISSING:
            values[position][value] += count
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
        own = votes[column.name]
        unclear = next((value for value in column.values if _EITHER.fullmatch(value)), None)
        if typed and not any("," in value for value in column.values):
            mark = "."
        elif source.options.decimal_mark:
            mark = source.options.decimal_mark
        elif own or overall:
            mark = (own or overall).most_common(1)[0][0]
        elif unclear and ("," in unclear or table.details.get("delimiter") == "semicolon"):
            raise InputError(
                f"{table.title}: {unclear!r} in {column.name!r} may have a decimal mark or a thousands mark. "
                "Say which mark is the decimal one with --decimal point or --decimal comma."
            )
        else:
            mark = "."
        if mark == ",":
            table.commas.add(column.name)
