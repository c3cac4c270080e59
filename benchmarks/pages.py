"""Writes measured tables into the marked places of a page of the docs."""

import os
import platform
import re
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from filelock import FileLock

DOCS = Path(__file__).parents[1] / "docs"
ACCURACY, DETAILS = "accuracy.md", "../benchmarks/README.md"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *([*row, *[""] * (len(header) - len(row))] for row in rows)]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def fill(page: str, name: str, text: str) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- end -->`."""
    print(f"\n{text}", flush=True)
    _rewrite(page, name, lambda _: text)


def update(page: str, name: str, cells: dict[str, dict[str, str]]) -> None:
    """Set `cells[row][column]` in the marked table, and keep the rest. A row is known by its first cell."""

    def updated(table: str) -> str:
        header, _, *body = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        rows = {row[0]: row for row in body}
        for label, values in cells.items():
            print(f"{name}, {label}: {values}", flush=True)
            row = rows.setdefault(label, [label, *[""] * (len(header) - 1)])
            for column, value in values.items():
                row[header.index(column)] = value
        return markdown_table(header, rows.values())

    _rewrite(page, name, updated)


def _rewrite(page: str, name: str, change: Callable[[str], str]) -> None:
    path, place = DOCS / page, re.compile(rf"(<!-- {name} -->\n)(.*?)(<!-- end -->)", re.DOTALL)
    # Two benchmarks may run side by side.
    with FileLock(Path(tempfile.gettempdir()) / "fleetlife-docs.lock"):
        content, count = place.subn(lambda found: f"{found[1]}{change(found[2])}\n{found[3]}", path.read_text())
        if count != 1:
            raise SystemExit(f"{path} has no single place marked {name!r}.")
        path.write_text(content)


def machine() -> str:
    return f"{os.cpu_count()} cores of {platform.machine()} {platform.system()}, Python {platform.python_version()}"
