"""The driver's part: it reads the first rows and the list of units, and leaves every other row to the workers."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from fleetlife.config.input import InputOptions
from fleetlife.errors import InputError
from fleetlife.intake.files import fingerprint, split_part
from fleetlife.intake.formats.source import Source, scan
from fleetlife.intake.in_shards.cleaning import CleanShard, Map, clean_shards, do_agree, merged_notes
from fleetlife.intake.in_shards.dealing import Piece, deal_stretch, write_template
from fleetlife.intake.in_shards.placing import Stretch, cut_into_stretches, list_ids, place_units
from fleetlife.intake.layout import Layout, Shape, numeric_columns
from fleetlife.intake.ledger import Ledger, join_ledgers
from fleetlife.intake.readings import Intake, account_for
from fleetlife.intake.roles.matching import match_layout
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.rows.rejects import Sifted
from fleetlife.splicing import row_groups

# Fewer rows are read in a second, and would make shards too small to judge their own values.
FEWEST_ROWS = 1_000_000
SIDE_TABLES = ("events", "failures", "replacements", "units")


@dataclass(frozen=True)
class Spread:
    """How to share the work out. The workers must see `folder`."""

    on_workers: Map
    folder: Path
    most_rows: int
    fewest_shards: int
    # For hashing the files, which goes on beside the rest.
    in_background: Map = map


@dataclass(frozen=True)
class Shards:
    intake: Intake
    # Each shard's file, and the query that gives its readings.
    files: list[tuple[Path, str]]
    # Of unit_id and shard.
    places: pl.DataFrame


class _NotForShardsError(Exception):
    """Only a reading of the whole source can settle this. The message says why."""


def read_in_shards(source: Source, known: Layout, spread: Spread, ledger: Ledger) -> Shards | None:
    """None if the source is small, or must be read as a whole. That then also names any fault by its own line."""
    table = source.tables[0]
    if len(source.tables) > 1 or table.details.get("format") not in ("Parquet", "Delta", "PostgreSQL"):
        return None
    groups = [group for path in table.paths for group in row_groups(path.absolute())]
    rows = sum(group.rows for group in groups)
    count = max(math.ceil(rows / spread.most_rows), spread.fewest_shards)
    if rows <= min(FEWEST_ROWS, spread.most_rows) or count * len(table.paths) == 1:
        return None
    try:
        return _read(source, known, cut_into_stretches(groups, count), spread, ledger)
    except _NotForShardsError as reason:
        source.note(f"read as a whole, and not a shard at a time, since {reason}")
    except (InputError, pa.ArrowException, pl.exceptions.PolarsError) as error:
        source.note(f"read as a whole, since one shard alone could not be read ({type(error).__name__})")
    return None


def _read(source: Source, known: Layout, stretches: list[Stretch], spread: Spread, ledger: Ledger) -> Shards:
    spread.folder.mkdir()
    template, places = spread.folder / "template.parquet", spread.folder / "places.parquet"
    write_template(source.tables[0].paths, template)
    matched = _match(source, known, template)
    options, side_files = _for_workers(source.options)
    # Of very many files, a few show whether a worker has their storage.
    seen = {path.absolute(): _stamp(path) for path in [*source.files[:100], *side_files, template]}
    column = source.tables[0].position(matched.unit_column)

    def on_workers(work: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        return spread.on_workers(partial(_where_seen, seen, work), items)

    listed = list(on_workers(partial(list_ids, column=column, work=spread.folder), stretches))
    placed = place_units(source, listed, spread.most_rows, spread.fewest_shards)
    if matched.failure_column and placed["unit"].has_nulls():
        raise _NotForShardsError("a row without a unit may tell of a failure")
    placed.write_parquet(places)
    with ThreadPoolExecutor(1) as pool:
        hashing = partial(_where_seen, seen, fingerprint)
        files = pool.submit(lambda: tuple(spread.in_background(hashing, list(map(Path.absolute, source.files)))))
        pieces: list[list[Piece]] = [[] for _ in range(placed["shard"].n_unique())]
        for dealt in on_workers(partial(deal_stretch, column=column, places=places, template=template), stretches):
            for piece in dealt:
                pieces[piece.shard].append(piece)
        shards = clean_shards(on_workers, pieces, options, known, spread.folder)
        if not do_agree(shards):
            raise _NotForShardsError("its shards differ in their rule for running, their grain or their failure column")
        named = (replace(f, path=source.shown(str(path))) for f, path in zip(files.result(), source.files, strict=True))

    join_ledgers(source, [shard.ledger for shard in shards], ledger)
    units = pl.concat(shard.units.with_columns(shard=pl.lit(number)) for number, shard in enumerate(shards))
    source.db.register("units", units.to_arrow())
    source.notes += merged_notes(source.title, shards)
    first = shards[0].cleaned
    whole = replace(first, layout=replace(first.layout, ignored=matched.ignored), sifted=_sifted(source, shards))
    return Shards(
        account_for(source, known, whole, tuple(named)),
        [(shard.cleaned.file, shard.cleaned.view) for shard in shards],
        units.select("unit_id", "shard"),
    )


def _match(source: Source, known: Layout, template: Path) -> Layout:
    """The layout under this source's names, if each shard can be read without the others."""
    if source.options.logs or source.options.as_of is not None:
        raise _NotForShardsError("it comes with --logs or --as-of")
    if known.shape != Shape() or not known.habits or known.repeat_window is None:
        raise _NotForShardsError("the model was not fitted on a wide table with a unit column, or by an old release")
    survey, table = Survey(source), source.tables[0]
    if not all(map(survey.find, (known.unit_column, known.time_column))):
        raise _NotForShardsError("its unit or time column is not named as the model's")
    matched = match_layout(survey, known, Shape())
    stored = [kind for _, kind, *_ in source.query(f"describe from {scan(template)}")]
    if stored != table.types[: len(stored)] or any(name not in matched.ignored for name in table.names[len(stored) :]):
        raise _NotForShardsError("it has a column in the names of its folders, or of a rare type")
    measures = map(survey.find, (matched.time_column, matched.age_column, *numeric_columns(matched).values()))
    if any(name and table.storage(name) == "text" for name in measures):
        raise _NotForShardsError("it has numbers or dates as text, whose spelling is judged from all of them")
    return matched


def _for_workers(options: InputOptions) -> tuple[InputOptions, list[Path]]:
    """The options with paths that hold in any folder, and the side tables, which every shard reads."""
    paths = {name: path for name in SIDE_TABLES if (path := getattr(options, name))}
    if not all(isinstance(path, Path) and Path(split_part(path)[0]).is_file() for path in paths.values()):
        raise _NotForShardsError("its events or units are not in single files")
    absolute: dict[str, Any] = {name: path.absolute() for name, path in paths.items()}
    return replace(options, **absolute), [Path(split_part(path)[0]) for path in paths.values()]


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        return path.stat().st_size, int(path.stat().st_mtime)
    except OSError:
        return None


def _where_seen(stamps: dict[Path, Any], work: Callable[[Any], Any], item: Any) -> Any:
    """Checked with each task, since a worker may join at any time."""
    for path, stamp in stamps.items():
        if _stamp(path) != stamp:
            raise _NotForShardsError(f"a worker does not see {path} as it is here")
    return work(item)


def _sifted(source: Source, shards: list[CleanShard]) -> Sifted:
    """With each rejected row named by its line in the user's file."""
    paths = source.tables[0].paths
    firsts = np.cumsum([0, *(pq.read_metadata(path).num_rows for path in paths)])
    rejected = pl.concat(shard.cleaned.sifted.rejected for shard in shards)
    numbers = np.searchsorted(firsts, rejected["line"].to_numpy(), side="right") - 1
    names = pl.Series([source.shown(str(path)) for path in paths])
    rejected = rejected.with_columns(file=names.gather(numbers), line=pl.col("line") - pl.Series(firsts[numbers]) + 1)
    return Sifted(sum(shard.cleaned.sifted.duplicate_rows for shard in shards), rejected.sort("file", "line"))
