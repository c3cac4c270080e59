"""Thins a dense history, or a vast register, before anything learns from it.

A fit holds out whole units, so it needs a few dozen however long their records are. Of such records it reads every so
many readings. Unlike means, these have the noise, the spikes and the regimes of the readings that will be scored.
"""

from dataclasses import replace
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife import sizes
from fleetlife.database import parquet, write_parquet
from fleetlife.intake import Layout
from fleetlife.numerics.sampling import stride_near
from fleetlife.warehouse.records import Records

# The values that the fewest sampled units are thinned to, once they have twice as many. A row costs as a few values do.
SAMPLED_VALUES, VALUES_OF_A_ROW = 3_500_000, 5
# A usual life keeps at least so many readings, which is several to each step of the chain.
FEWEST_READINGS = 500
# A register is sampled, whatever became of its units, but never down to fewer units or failures than these.
FEWEST_UNITS, FEWEST_FAILURES = 100_000, 10_000


def sampled(connection: DuckDBPyConnection, register: Records, file: Path) -> Records:
    """A hash of its id decides whether a unit is kept, so that the sample hardly changes from night to night."""
    counts = f"select count(distinct unit_id), count_if(failed) from ({register.readings})"
    [(units, final_failures)] = connection.sql(counts).fetchall()
    failures = final_failures + len(register.events.filter(kind="failure"))
    if (share := max(FEWEST_UNITS / units, FEWEST_FAILURES / max(failures, 1))) >= 1:
        return register
    write_parquet(connection, f"from ({register.readings}) where md5_number_lower(unit_id) < {share * 2**64}", file)
    kept: pl.DataFrame = connection.sql(f"select distinct unit_id from {parquet(file)}").pl()
    return Records(f"from {parquet(file)}", register.events.join(kept, on="unit_id", how="semi"))


def stride_for(connection: DuckDBPyConnection, history: Records, layout: Layout) -> int:
    """One in how many readings to keep."""
    [(rows, units)] = connection.sql(f"select count(*), count(distinct unit_id) from ({history.readings})").fetchall()
    values = rows * min(sizes.FEWEST_SAMPLED_UNITS / max(units, 1), 1) * (len(layout.signals) + VALUES_OF_A_ROW)
    lives = units + len(history.events) / max(history.events["part"].n_unique(), 1)
    return stride_near(min(values / SAMPLED_VALUES, rows / max(lives, 1) / FEWEST_READINGS))


def thinned(connection: DuckDBPyConnection, history: Records, layout: Layout, stride: int, file: Path) -> Records:
    """The readings on either side of whatever ends a life are kept too, so no life changes its ends."""
    beyond = [
        f"signal_{layout.signals.index(band.signal) + 1} {side} {limit!r}"
        for band in layout.limits
        for side, limit in (("<=", band.lower), (">=", band.upper))
        if limit is not None
    ]
    connection.register("life_ends", history.events.select("unit_id", end="time").unique().to_arrow())
    kept = f"""
        select unit_id, time
        from (
            select own.unit_id, time, hash(failed, "end", {" or ".join(beyond) or "false"}) as state
            from ({history.readings}) as own
            asof left join life_ends on own.unit_id = life_ends.unit_id and time <= "end")
        window in_order as (partition by unit_id order by time)
        qualify row_number() over in_order % {stride} = 1
            or state is distinct from lag(state) over in_order or state is distinct from lead(state) over in_order
    """
    write_parquet(connection, f"from ({history.readings}) semi join ({kept}) using (unit_id, time)", file)
    connection.unregister("life_ends")
    return replace(history, readings=f"from {parquet(file)}")
