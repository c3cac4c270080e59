"""Copies rows that only Python can split into a plain file that DuckDB scans quickly."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from fleetlife.intake.formats.decoding import MAX_LINE
from fleetlife.intake.formats.table import Table, scan_text, text_columns

_SEPARATOR = "\x1f"
_UNSAFE = str.maketrans({_SEPARATOR: " ", "\n": " ", "\r": " ", "\0": " "})


class Stage:
    """Files with the same columns share one table, so that a thousand daily files are one scan."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables: dict[tuple[object, ...], tuple[Table, Path]] = {}

    @property
    def tables(self) -> list[Table]:
        return [table for table, _ in self._tables.values()]

    def add(
        self,
        path: Path,
        names: list[str],
        records: Iterable[tuple[int, Sequence[str]]],
        details: dict[str, str],
        *,
        headerless: bool = False,
    ) -> Table:
        key = (tuple(names), headerless, *details.items())
        if key not in self._tables:
            copy = self._folder / f"stage_{len(self._tables)}.txt"
            table = Table([], names, ["VARCHAR"] * len(names), _scan(copy, len(names)), details, headerless)
            self._tables[key] = table, copy
        table, copy = self._tables[key]
        file, width = len(table.paths), len(names)
        table.paths.append(path)
        with copy.open("a", encoding="utf-8", errors="replace", newline="") as stream:
            for line, cells in records:
                fault = ""
                if len(cells) != width:
                    if not "".join(cells).strip(" \t\x1a"):
                        continue
                    fault = _miscount(cells, names)
                    cells = [*cells, *[""] * width][:width]
                row = _SEPARATOR.join(cells)
                if row.count(_SEPARATOR) != width - 1 or "\n" in row or "\r" in row or "\0" in row:
                    row = _SEPARATOR.join(cell.translate(_UNSAFE) for cell in cells)
                if fault or row.strip(" \t\x1a" + _SEPARATOR):
                    stream.write(f"{file}{_SEPARATOR}{line}{_SEPARATOR}{fault}{_SEPARATOR}{row}\n")
        return table


def _miscount(cells: Sequence[str], names: list[str]) -> str:
    """A row with a field too few or too many may have its values under the wrong names, so it is not padded."""
    if len(cells) > len(names):
        harmless = not "".join(cells[len(names) :]).strip()
    else:
        harmless = all(name.startswith("Unnamed: ") for name in names[len(cells) :])
    return "" if harmless else f"has {len(cells)} fields where the table has {len(names)}"


_ROOM_FOR_PLACE = 1000  # characters, for the file, the line and the fault that are put before each row


def _scan(copy: Path, width: int) -> str:
    columns = {"file": "integer", "line": "bigint", "fault": "varchar"} | text_columns(width)
    return "select * from " + scan_text(
        [copy], columns, delim=_SEPARATOR, quote="", escape="", new_line="\\n", max_line_size=MAX_LINE + _ROOM_FOR_PLACE
    )
