"""The forecasts of each part, as the job keeps them. Without --by-part, a unit is its one part, which has no name."""

from pathlib import Path

import polars as pl

from fleetlife.warehouse.folder import distribution_files


def part_distributions(state: Path) -> pl.DataFrame:
    """The last scoring's ensemble: `unit_id`, `part`, `age`, `status` and `quantiles`."""
    by_part = _ensemble_in(distribution_files(state, "part_distributions"))
    return by_part if len(by_part) else _ensemble_in(distribution_files(state))


def _ensemble_in(files: list[Path]) -> pl.DataFrame:
    columns = {"unit_id": pl.String, "part": pl.String, "age": pl.Float64, "status": pl.String}
    empty = pl.DataFrame(schema=columns | {"quantiles": pl.List(pl.Float64)})
    rows = [pl.scan_parquet(file, glob=False, hive_partitioning=False).filter(method="ensemble") for file in files]
    return pl.concat([empty.lazy(), *rows], how="diagonal_relaxed").select(empty.columns).collect()
