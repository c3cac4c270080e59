"""A sensor that always moved, and now gives one plausible value over and over."""

import numpy as np
import polars as pl

from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import literal
from fleetlife.intake.layout import Layout, signal_columns
from fleetlife.intake.ledger import record
from fleetlife.intake.names import listing
from fleetlife.intake.rows.draft import is_in_order

_BATCH_CELLS = 4_000_000


def blank_frozen(source: Source, readings: str, layout: Layout, *, appends: bool) -> str:
    """The readings without the repeats of a frozen value. A run that began on an earlier night is counted on."""
    names = signal_columns(layout)
    lengths = {c: n for c, name in names.items() if name in layout.habits and (n := layout.habits[name].frozen_after)}
    if lengths and not appends:
        suspects = _suspects(source, readings, lengths)
        lengths = {column: length for column, length in lengths.items() if column in suspects["column"]}
        source.db.register("suspects", suspects.to_arrow())
    if not lengths:
        return readings
    source.query(f"""
        create table runs as
        with cells as (
            select * from (
                select unit_id, time, unnest([{", ".join(lengths)}]) as value, 1 as repeats,
                    unnest([{", ".join(literal(names[column]) for column in lengths)}]) as name,
                    unnest({list(lengths.values())}) as length
                from {readings} {"" if appends else "semi join suspects using (unit_id)"})
            where value != 0),
        continued as (
            from cells union all by name
            select unit_id, name, time, value, repeats from earlier
            join (select unit_id, name, min(time) as first from cells group by all) using (unit_id, name)
            where kind = 'run' and time < first),
        turns as (
            select *, value is distinct from lag(value) over (partition by unit_id, name order by time) as turns
            from continued),
        numbered as (select *, count_if(turns) over (partition by unit_id, name order by time) as run from turns)
        select unit_id, name, any_value(value) as value, sum(repeats) as repeats,
            min(time) as since, max(time) as until, sum(repeats) >= max(length) as is_frozen,
            run = max(run) over (partition by unit_id, name) as is_last
        from numbered group by unit_id, name, run qualify is_frozen or is_last;
        insert into memory select 'run', unit_id, name, until, value, repeats from runs where is_last;
    """)
    frozen = source.query("select distinct name, unit_id from runs where is_frozen order by all")
    if not frozen:
        return readings
    stuck = {column: name for column, name in names.items() if name in {name for name, _ in frozen}}
    source.note(
        f"{listing(stuck.values(), 5)} froze at one value on {listing(sorted({unit for _, unit in frozen}), 5)}, "
        "and the repeats count as missing; --keep takes a signal as it is"
    )
    marked = f"""(
        from {readings} left join (
            select unit_id, list({{'name': name, 'since': since, 'until': until, 'value': value}}) as freezes
            from runs where is_frozen group by unit_id) using (unit_id))"""
    tests = {
        column: f"len(list_filter(freezes, lambda f: f.name = {literal(name)} and f.value = {column} "
        "and time > f.since and time <= f.until)) > 0"
        for column, name in stuck.items()
    }
    record(source, f"(from {marked} where freezes is not null)", "frozen", {stuck[c]: t for c, t in tests.items()})
    blanked = ", ".join(f"if({test}, null, {column}) as {column}" for column, test in tests.items())
    return f"(select * exclude (freezes) replace ({blanked}) from {marked})"


def _suspects(source: Source, readings: str, lengths: dict[str, int]) -> pl.DataFrame:
    """Units and columns with half of a run, the least that a batch sees of one. Windows would cost far more."""
    order = "" if is_in_order(source, readings) else "order by unit_id, time"
    rows = source.db.sql(f"select unit_id, {', '.join(lengths)} from {readings} {order}")
    found = set()
    for batch in rows.to_arrow_reader(max(_BATCH_CELLS // len(lengths), 1000)):
        frame = pl.DataFrame(batch)
        for column, length in lengths.items():
            values = frame[column].to_numpy()
            places = np.flatnonzero(np.abs(values) > 0)
            values, half = values[places], length // 2
            # Most columns are ruled out by comparing the two ends of a run alone.
            starts = np.flatnonzero(values[half - 1 :] == values[: 1 - half])
            for step in range(1, half - 1):
                starts = starts[values[starts + step] == values[starts]]
            if starts.size:
                found |= {(unit, column) for unit in frame["unit_id"].gather(places[starts + half - 1]).unique()}
    return pl.DataFrame(list(found), {"unit_id": pl.String, "column": pl.String}, orient="row")
