"""Writes `fleetlife/options.py`, the options as typed keywords: `python -m fleetlife.config.keywords`.

An editor reads types without running any code, so they cannot be taken from `Config` on the fly.
"""

from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

from fleetlife.address import Address
from fleetlife.config.loading import FIELDS

FILE = Path(__file__).parents[1] / "options.py"
OPENING = '''"""The options as keywords for an editor to complete. Written by `python -m fleetlife.config.keywords`."""

from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypedDict

import polars as pl


class ArrowFrame(Protocol):
    """A frame of pandas, Polars or Arrow, or a relation of DuckDB."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Place = str | PathLike[str]
Table = Place | ArrowFrame | pl.LazyFrame


class Options(TypedDict, total=False):
    """`fleetlife run --help` says what each means."""

    config: Place | None
'''


def source() -> str:
    return OPENING + "".join(f"    {name}: {_written(name)} | None\n" for name in FIELDS)


def _written(name: str) -> str:
    kind: Any = FIELDS[name].type
    kinds, metavar = get_args(kind) if isinstance(kind, UnionType) else (kind,), FIELDS[name].metadata["metavar"]
    if str in kinds and "|" in metavar:
        return "Literal[" + ", ".join(f'"{word}"' for word in metavar.split("|")) + "]"
    written = [word for each in kinds if each is not NoneType for word in _spellings(each, kinds)]
    return " | ".join(dict.fromkeys(written + ["str"] * metavar.startswith("SPAN")))


def _spellings(kind: Any, among: tuple[Any, ...]) -> list[str]:
    if get_origin(kind) is tuple:
        item = get_args(kind)[0].__name__
        return [item, f"Sequence[{item if item == 'str' else f'{item} | str'}]"]
    if kind in (Path, Address):
        return ["Table" if Path in among and Address in among else "Place"]
    return [kind.__name__]


if __name__ == "__main__":
    FILE.write_text(source(), encoding="utf-8")
