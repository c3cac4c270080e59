"""Looks at the first rows of each table to learn what its columns hold."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from fleetlife.errors import InputError
from fleetlife.intake.formats import dates
from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import Table
from fleetlife.intake.names import find_name, name_key
from fleetlife.intake.roles.column import Column, sample_columns
from fleetlife.intake.roles.decimal_marks import settle_decimal_marks
from fleetlife.wording import listing


class Survey:
    """The columns of a source, matched by name across its tables."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.columns: dict[str, list[Column]] = {}
        for position, table in enumerate(source.tables):
            columns = sample_columns(source, table, f"sample_{position}")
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
            self._counts[key] = self.source.value(
                f"select count(*) from (select distinct {chosen} from {column.sample})"
            )
        return self._counts[key]

    def column(self, name: str) -> Column:
        """The column in the table that shows most of it."""
        return max(self.columns[name], key=lambda column: column.values.total())

    def kind(self, name: str) -> str:
        return self.column(name).kind

    def column_in(self, table: Table, name: str | None) -> Column | None:
        return next((column for column in self.columns.get(self.find(name) or "", []) if column.table is table), None)

    def name_in(self, table: Table, name: str | None) -> str | None:
        return column.name if (column := self.column_in(table, name)) else None

    def require_in(self, table: Table, name: str) -> str:
        """The table's own name for a column that every file must have."""
        if own := self.name_in(table, name):
            return own
        cause = "has no header" if table.headerless else f"has no column {name!r}"
        raise InputError(f"{table.title} {cause}, unlike the other files. Move it away, or give a glob that omits it.")

    def settle_numbers(self, names: Collection[str]) -> None:
        """Learns the decimal mark of each of these columns, or stops if 1,234 could be either number."""
        keys = set(map(name_key, names))
        for table in self.source.tables:
            columns = [c for group in self.columns.values() for c in group if c.table is table]
            columns = [c for c in columns if name_key(c.name) in keys and table.storage(c.name) == "text"]
            table.durations |= {column.name for column in columns if column.holds_durations}
            settle_decimal_marks(self.source, table, columns)

    def settle_measures(self, names: Collection[str], known: dict[str, str]) -> dict[str, str]:
        """The units of measure that these columns state in their cells. Stops unless all files agree with `known`."""
        measures = dict(known)
        for name in names:
            columns = self.columns.get(self.find(name) or "", [])
            for column in columns:
                own = column.table.measures.get(column.name)
                if own and name_key(measures.setdefault(name, own)) != name_key(own):
                    raise InputError(
                        f"{column.table.title} gives {name!r} in {own!r}, where the other readings have "
                        f"{measures[name]!r}. Export all in one unit of measure."
                    )
            for column in columns if name in measures else ():
                column.table.measures.setdefault(column.name, measures[name])
        if stated := [f"{name!r} in {unit}" for name, unit in measures.items() if name not in known]:
            self.source.note(f"the cells state their units of measure: {', '.join(stated)}")
        return measures

    def settle_dates(self, name: str) -> None:
        for column in self.columns[name]:
            column.table.epoch = column.epoch
            if column.epoch:
                self.settle_numbers([name])
        dates.settle_dates(self.source, [(column.table, column.name) for column in self.columns[name]])
