"""Opens a path as tables in a private DuckDB, and turns what goes wrong on the way into sentences."""

import gzip
import tempfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeVar
from urllib.parse import unquote

import duckdb

from fleetlife.address import as_place
from fleetlife.config.input import InputOptions
from fleetlife.database import connect
from fleetlife.errors import FleetlifeError, InputError
from fleetlife.intake.files import split_part
from fleetlife.intake.formats import cells, dates
from fleetlife.intake.formats.archives import is_archive, unpack
from fleetlife.intake.formats.decoding import is_gzip
from fleetlife.intake.formats.fetching import fetch, keeping_copies
from fleetlife.intake.formats.json_lines import is_json_lines, read_json_lines
from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.staging import Stage
from fleetlife.intake.formats.stored_tables import read_duckdb, read_parquet, read_sqlite
from fleetlife.intake.formats.table import Table, literal
from fleetlife.intake.formats.text_files import read_text
from fleetlife.intake.formats.workbooks import read_workbook
from fleetlife.intake.names import find_name

# Below this much text, splitting it in Python costs a fraction of a second and copes with anything.
IN_PLACE_BYTES = 8 << 20
# The folder in which Hive and Spark put the rows whose partition is null.
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"

Result = TypeVar("Result")


def with_source(
    path: str | Path,
    options: InputOptions,
    work: Callable[[Source], Result],
    *,
    beside: Path | None = None,
    hint: str | None = None,
) -> Result:
    """Runs `work` on the path's tables. If DuckDB cannot split a large text file, runs it again on Python's split.

    Scratch files go `beside` a folder. `hint` is the usual name of the sheet or table.
    """
    with _explained(as_place(path)), keeping_copies(beside):
        try:
            with _opened(path, options, beside, hint, in_place=True) as source:
                return work(source)
        except duckdb.Error as error:
            if "CSV" not in str(error) and "gzip" not in str(error).lower():
                raise
        with _opened(path, options, beside, hint, in_place=False) as source:
            return work(source)


@contextmanager
def small_source(path: str | Path, options: InputOptions, hint: str) -> Iterator[Source]:
    """The tables of a side table's path. Text is always split by Python, which numbers its lines."""
    with _explained(as_place(path)), keeping_copies(), _opened(path, options, None, hint, in_place=False) as source:
        yield source


@contextmanager
def _opened(
    path: str | Path, options: InputOptions, beside: Path | None, hint: str | None, *, in_place: bool
) -> Iterator[Source]:
    whole, part = split_part(as_place(path))
    if part is not None:
        options, hint = replace(options, table=part, sheet=part), None
    with tempfile.TemporaryDirectory(prefix=".intake-", dir=beside) as scratch, _connect(options, Path(scratch)) as db:
        fetched = fetch(whole, options, hint)
        source = Source(str(whole), db, fetched.files, [], options, Path(scratch), fetched.notes, fetched)
        try:
            _read_tables(source, hint, in_place=in_place)
            yield source
        except InputError as error:
            raise InputError(source.shown(str(error))) from error.__cause__


@contextmanager
def _explained(path: str | Path) -> Iterator[None]:
    try:
        yield
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError(f"{path} holds a gzip file that is damaged or cut short. Copy it again.") from None
    except PermissionError as error:
        raise InputError(f"{error.filename} cannot be opened: permission denied. Check its owner and mode.") from None
    except OSError as error:
        raise FleetlifeError(f"{path} could not be taken in ({error}). Check the disk and its free space.") from error
    except duckdb.OutOfMemoryException:
        raise InputError(f"{path} cannot be read in the memory allowed. Raise --memory-limit.") from None
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        if "write" in cause.lower() or "space left" in cause:
            raise FleetlifeError(f"The rows of {path} could not be stored ({cause}). Free some disk space.") from None
        raise InputError(f"{path} cannot be read ({cause}). If it is damaged, export it again.") from error


def _connect(options: InputOptions, scratch: Path) -> duckdb.DuckDBPyConnection:
    db = connect(memory_limit=options.memory_limit, spill=scratch / "spill")
    db.execute("set autoload_known_extensions = false; set python_enable_replacements = false")
    try:
        db.execute(f"set timezone = {literal(options.timezone or 'UTC')}")
    except duckdb.Error:
        raise InputError(f"--timezone {options.timezone!r} is unknown. Give a name such as Europe/Berlin.") from None
    db.execute(cells.MACROS + dates.MACROS)
    return db


def _read_tables(source: Source, hint: str | None, *, in_place: bool) -> None:
    db, options, fetched = source.db, source.options, source.fetched
    formats: defaultdict[str, list[Path]] = defaultdict(list)
    for file in source.files:
        members = [file]
        if _format(file) == "archive":
            folder = source.scratch / f"archive_{len(fetched.origins)}_"
            fetched.origins[folder] = str(file)
            members = unpack(file, folder)
        for member in members:
            formats[_format(member)].append(member)
    for inner in formats["archive"]:
        raise InputError(f"{inner} is an archive inside an archive. Unpack the outer one, and give its folder.")
    stage = Stage(source.scratch)
    in_place = in_place and sum(file.stat().st_size for file in formats["text"]) >= IN_PLACE_BYTES
    tables, notes = read_text(formats["text"], options, stage, in_place=in_place)
    source.notes += notes
    tables += read_json_lines(db, formats["json"], options)
    tables += read_parquet(db, [file for file in formats["parquet"] if file not in fetched.details], options)
    for copy, details in fetched.details.items():
        tables += [replace(table, details=details) for table in read_parquet(db, [copy], options)]
    tables += [read_duckdb(db, file, options, hint) for file in formats["duckdb"]]
    for file in formats["sqlite"]:
        read_sqlite(file, options, stage, hint)
    for file in formats["workbook"]:
        source.notes += read_workbook(file, options, stage, hint)
    source.tables = sorted(tables + stage.tables, key=lambda table: table.paths[0])
    if not source.tables:
        raise InputError(f"{source.title} is empty. Check the export that wrote it.")
    for table in source.tables:
        _add_partitions(table, (*fetched.given, *source.scratch.parts))


def _add_partitions(table: Table, given: tuple[str, ...]) -> None:
    """Spark and its kin move a column out of the files into folder names like date=2024-03-01."""
    folders = [
        dict(part.split("=", 1) for part in path.parent.parts if "=" in part and part not in given)
        for path in table.paths
    ]
    for name in folders[0]:
        if name and find_name(name, table.names) is None:
            values = (unquote(folder.get(name, "")) for folder in folders)
            table.add_column(name, ["" if value == _NULL_PARTITION else value for value in values])


def _format(path: Path) -> str:
    """By content, because exports are often misnamed."""
    with path.open("rb") as stream:
        start = stream.read(16)
    if start.startswith(b"PAR1") and not start[4:8].isalnum() and start[4:5] not in b",;\t _":
        return "parquet"
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "archive" if is_archive(path) else "workbook"
    if start == b"SQLite format 3\0":
        return "sqlite"
    if start[8:12] == b"DUCK" and b"\0" in start:
        return "duckdb"
    return "json" if (b"{" in start or b"[" in start or is_gzip(path)) and is_json_lines(path) else "text"
