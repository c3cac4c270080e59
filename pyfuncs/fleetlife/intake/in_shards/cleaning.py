"""Takes one shard in as any file is, and makes the shards agree on what each has decided from its own rows."""

import re
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fleetlife.config.input import InputOptions
from fleetlife.intake.formats.opening import with_source
from fleetlife.intake.formats.source import Source
from fleetlife.intake.in_shards.dealing import Piece
from fleetlife.intake.layout import Layout
from fleetlife.intake.ledger import Ledger, close_books, open_books
from fleetlife.intake.readings import Cleaned, clean, count_units
from fleetlife.splicing import splice

Map = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]
# Stands in a shard's notes for the name of its file.
_TITLE = "\0"


@dataclass(frozen=True)
class CleanShard:
    """The `line` of a rejected row is its position among the rows of all the files."""

    cleaned: Cleaned
    ledger: Ledger
    # Of unit_id and its number of rows.
    units: pl.DataFrame
    notes: list[str]
    strays: list[tuple[str, float, int, int]]


def clean_shards(
    on_workers: Map, pieces: list[list[Piece]], options: InputOptions, known: Layout, work: Path
) -> list[CleanShard]:
    """A shard that did not find every sentinel of the others is cleaned again."""
    shards = list(on_workers(partial(_clean_shard, options, known, work), pieces))
    agreed = _with_every_sentinel(known, shards)
    behind = [number for number, shard in enumerate(shards) if shard.cleaned.layout.habits != agreed.habits]
    again = on_workers(partial(_clean_shard, options, agreed, work), [pieces[number] for number in behind])
    for number, shard in zip(behind, again, strict=True):
        shards[number] = shard
    return shards


def do_agree(shards: Sequence[CleanShard]) -> bool:
    layouts = (shard.cleaned.layout for shard in shards)
    return len({(each.running, each.grain, each.failure_column, each.failure_values) for each in layouts}) == 1


def _clean_shard(options: InputOptions, layout: Layout, work: Path, pieces: Sequence[Piece]) -> CleanShard:
    folder = Path(tempfile.mkdtemp(dir=work))
    own, ledger = folder / "readings.parquet", Ledger(folder / "ledger")
    splice([piece.group for piece in pieces], own)

    def take(source: Source) -> CleanShard:
        open_books(source, None)
        cleaned = clean(source, layout, may_copy=True, appends=False)
        count_units(source, cleaned.readings)
        close_books(source, ledger, None)
        rejected = cleaned.sifted.rejected
        sifted = replace(cleaned.sifted, rejected=rejected.with_columns(line=_positions(pieces, rejected["line"])))
        return CleanShard(
            replace(cleaned, file=cleaned.file.replace(own), sifted=sifted),
            ledger,
            source.db.sql("select unit_id, n from units").pl(),
            [note.replace(str(own), _TITLE) for note in source.notes],
            source.query("from strays"),
        )

    return with_source(own, options, take, beside=folder)


def _with_every_sentinel(layout: Layout, shards: Sequence[CleanShard]) -> Layout:
    """The layout with the values that recur often enough to be sentinels, in all the shards together."""
    cells, habits = Counter[tuple[str, float]](), dict(layout.habits)
    for name, value, count, needed in (stray for shard in shards for stray in shard.strays):
        cells[name, value] += count
        if cells[name, value] >= needed:
            habits[name] = replace(habits[name], sentinels=tuple(sorted({*habits[name].sentinels, value})))
    return replace(layout, habits=habits)


def merged_notes(title: str, shards: Sequence[CleanShard]) -> list[str]:
    """Each kind of note once. One with counts says that they are of one shard."""
    kinds: dict[str, list[tuple[int, str]]] = {}
    for number, shard in enumerate(shards, 1):
        for note in shard.notes:
            kinds.setdefault(re.sub(r"\d[\d,]*", "", note), []).append((number, note))
    notes = []
    for (number, note), *others in kinds.values():
        is_general = all(other == note for _, other in others) and not re.match(rf"{_TITLE}: (\D* )?\d", note)
        place = f", shard {number} of {len(shards)}" + (f" (and the like in {len(others)} more)" if others else "")
        notes.append(note.replace(_TITLE, title if is_general or len(shards) == 1 else title + place))
    return notes


def _positions(pieces: Sequence[Piece], lines: pl.Series) -> pl.Series:
    firsts = np.cumsum([0, *(piece.group.rows for piece in pieces)])
    numbers = np.searchsorted(firsts, lines.to_numpy()) - 1
    rows = lines.to_numpy() - 1 - firsts[numbers]
    return pl.Series([pieces[n].position_of(int(row)) for n, row in zip(numbers, rows, strict=True)], dtype=pl.Int64)
