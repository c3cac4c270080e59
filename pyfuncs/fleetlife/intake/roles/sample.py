"""A sample of whole units, as arrays: what columns are judged on, whatever the size of the source."""

import polars as pl

from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import literal
from fleetlife.intake.roles.leaks import Floats, UnitRows

# Enough to judge a column, and little enough that judging takes no longer for a large source than for a small one.
_SAMPLE_CELLS, _SAMPLE_ROWS, _MOST_UNITS = 3_000_000, 30_000, 1000
_FEWEST_UNITS = 12  # however long their records, since a leak is told by comparing lives
_LAST_ROWS = 3  # are never thinned out, since a flag or a countdown shows there


def sample_lives(
    source: Source, draft: str, names: dict[str, str], block: int = 1
) -> tuple[UnitRows, dict[str, Floats]]:
    """Whole units, chosen by a hash of their ids so that the order of rows has no say.

    Long lives are thinned, to blocks of `block` rows in a row.
    """
    budget = min(_SAMPLE_ROWS, _SAMPLE_CELLS // max(len(names), 1))
    units = source.query(f"""
        select unit_id, n from (select unit_id, count(*) as n from {draft} where time is not null group by unit_id)
        window by_hash as (order by md5(unit_id))
        qualify sum(n) over by_hash <= {budget} or row_number() over by_hash <= {_FEWEST_UNITS}
        order by md5(unit_id) limit {_MOST_UNITS}
    """)
    stride = -(-sum(count for _, count in units) // budget)
    # A list of constants lets DuckDB pass over the row groups of other units.
    ids = ", ".join(literal(unit) for unit, _ in units)
    chosen = f"from {draft} where unit_id in ({ids}) and time is not null"
    source.query(f"""
        create or replace table sampled_rows as
        select unit_id, time, dense_rank() over (order by unit_id) - 1 as unit,
            min(time) over life as start, max(time) over life as "end",
            row_number() over (life order by time) as row, count(*) over life as rows
        from (select distinct unit_id, time {chosen})
        window life as (partition by unit_id)
        qualify (rows - row) // {block} % {stride} = 0 or rows - row < {_LAST_ROWS}
    """)
    # Of rows that share a key, the least serves: any would, but the choice must not depend on their order. The values
    # travel as one list, since DuckDB's time to plan a query grows with the square of its aggregates.
    rows = source.db.sql(f"""
        select unit, time, start, "end", row, rows, min(cells) as cells
        from (select unit_id, time, [{", ".join(f"{column}::double" for column in names)}]::double[] as cells {chosen})
        join sampled_rows using (unit_id, time) group by all order by unit, time
    """).pl()
    lives = UnitRows(rows["unit"].to_numpy(), *(rows[key].cast(pl.Float64).to_numpy() for key in rows.columns[1:-1]))
    cells = rows["cells"].list.to_array(len(names)).to_numpy().T.copy() if names else []
    return lives, dict(zip(names.values(), cells, strict=True))
