"""Simulated Parquet fleets of any size, written a piece at a time."""

from pathlib import Path

import polars as pl
import pyarrow.parquet as pq

from fleetlife.simulator import simulate

SIGNALS, REGIMES = 21, 6
PIECE_UNITS = 7_500
# Measured from the simulator: the mean length of a whole life, and of one in service.
ROWS_PER_LIFE, ROWS_PER_UNIT = 205, 132


def history(folder: Path, rows: int) -> Path:
    """Whole lives with about `rows` readings."""
    path = folder / f"history_{rows}.parquet"
    if not path.exists():
        _write({path: lambda readings: readings}, rows // ROWS_PER_LIFE, in_service=False)
    return path


def fleet(folder: Path, rows: int) -> tuple[Path, Path]:
    """Units in service with about `rows` readings, and the next night's rows: 1% more, spread over every unit."""
    paths = folder / f"fleet_{rows}.parquet", folder / f"night_{rows}.parquet"
    # Every unit gains one reading, and a third of them gain two.
    gained = 1 + (pl.col("cycle").max().over("unit") % 3 == 0)
    is_new = pl.col("cycle") > pl.col("cycle").max().over("unit") - gained
    if not all(path.exists() for path in paths):
        parts = (lambda readings: readings.filter(~is_new), lambda readings: readings.filter(is_new))
        _write(dict(zip(paths, parts, strict=True)), rows // ROWS_PER_UNIT + 1, in_service=True)
    return paths


def _write(outputs: dict, units: int, *, in_service: bool) -> None:
    writers: dict[Path, pq.ParquetWriter] = {}
    for first in range(0, units, PIECE_UNITS):
        piece = simulate(
            min(PIECE_UNITS, units - first),
            seed=2 * first + in_service,
            in_service=in_service,
            signals=SIGNALS,
            regimes=REGIMES,
            first_unit=first + 1,
        )
        for path, part in outputs.items():
            table = part(piece.readings).to_arrow()
            if path not in writers:
                writers[path] = pq.ParquetWriter(path.with_suffix(".partial"), table.schema)
            writers[path].write_table(table, row_group_size=122_880)
    for path, writer in writers.items():
        writer.close()
        path.with_suffix(".partial").replace(path)
