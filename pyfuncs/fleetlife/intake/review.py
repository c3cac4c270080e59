"""Second thoughts on a proposed layout, once whole lives can be seen: empty columns, clocks and leaks."""

from dataclasses import replace

import numpy as np

from fleetlife.errors import InputError
from fleetlife.intake.layout import Layout
from fleetlife.intake.leaks import LABEL, Floats, Lives, find_leaks
from fleetlife.intake.names import suggests_answer
from fleetlife.intake.parsing import numeric_columns
from fleetlife.intake.source import Source
from fleetlife.intake.table import literal

_SAMPLE_CELLS = 3_000_000
_SAMPLE_ROWS = 30_000
_MOST_UNITS = 1000
_FEWEST_UNITS = 12


def review_layout(source: Source, draft: str, layout: Layout, vouched: set[str]) -> Layout:
    """The layout without the columns that cannot serve. Those that the user `vouched` for are never taken for leaks."""
    names = numeric_columns(layout)
    counts = ", ".join(f"count({column})" for column in ("time", "age", *names))
    [(rows, ages, *filled)] = source.query(f"select {counts} from {draft}")
    if not rows:
        return layout
    dropped = {name: "is empty" for name, count in zip(names.values(), filled, strict=True) if not count}
    needed = [band.signal for band in layout.limits if band.signal in dropped] + [layout.age_column] * (not ages)
    for name in filter(None, needed):
        raise InputError(f"{source.title}: {name!r} holds no numbers. Name another in --threshold or --age-column.")

    suspects = {column: name for column, name in names.items() if name not in dropped and name not in vouched}
    if layout.failure_column and source.options.failure_column is None and layout.failure_column not in vouched:
        suspects["failed"] = layout.failure_column
    lives, columns = _sample(source, draft, suspects)
    with np.errstate(all="ignore"):
        leaks = find_leaks(lives, columns)
    if "failed" in suspects:
        flag = suspects["failed"]
        if _marks_failures(lives, columns[flag], flag):
            leaks.pop(flag, None)
        elif leaks.get(flag) != LABEL:
            raise InputError(
                f"{source.title}: {flag!r} is set on rows that end no life, so it may not mark failures. "
                f"Use it with --failure-column {flag!r}, or leave it out with --ignore {flag!r}."
            )
    named = {name: "gives the answer away, by its name" for name in suspects.values() if suggests_answer(name)}
    dropped |= named | leaks

    signals = tuple(name for name in layout.signals if name not in dropped)
    if not signals:
        reasons = "; ".join(f"{name!r} {dropped[name]}" for name in layout.signals[:5])
        remedy = "If one is a measurement, name it in --keep" if leaks or named else "Check the export"
        raise InputError(f"{source.title} has no signal left: {reasons}. {remedy}.")
    return replace(
        layout,
        failure_column=None if layout.failure_column in dropped else layout.failure_column,
        settings=tuple(name for name in layout.settings if name not in dropped),
        signals=signals,
        ignored=layout.ignored | dropped,
    )


def _marks_failures(lives: Lives, flag: Floats, name: str) -> bool:
    """A failure stands on a single row, as a warning of one does not. A mere "event" must also end the record."""
    is_set = flag == 1
    if "event" in name.lower() and "fail" not in name.lower():
        return bool(np.all(lives.row[is_set] == lives.rows[is_set]))
    continued = is_set[1:] & is_set[:-1] & (np.diff(lives.unit) == 0)
    return bool(continued.sum() <= is_set.sum() / 4)


def _sample(source: Source, draft: str, names: dict[str, str]) -> tuple[Lives, dict[str, Floats]]:
    """Whole units, chosen by a hash of their ids so that the order of rows has no say. Long lives are thinned."""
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
        create table sampled_rows as
        select unit_id, time, dense_rank() over (order by unit_id) - 1 as unit,
            min(time) over life as start, max(time) over life as "end",
            row_number() over (life order by time) as row, count(*) over life as rows
        from (select distinct unit_id, time {chosen})
        window life as (partition by unit_id)
        qualify (rows - row) % {stride} = 0 or rows - row < 3
    """)
    # Of rows that share a key, the least value serves: any would, but the choice must not depend on their order.
    values = "".join(f", coalesce(min({column}::double), 'nan') as {column}" for column in names)
    arrays = source.db.execute(f"""
        select unit, time, start, "end", row, rows {values}
        from (select * {chosen}) join sampled_rows using (unit_id, time) group by all order by unit, time
    """).fetchnumpy()
    place = (np.asarray(arrays[key], dtype=np.float64) for key in ("time", "start", "end", "row", "rows"))
    lives = Lives(np.asarray(arrays["unit"], dtype=np.int64), *place)
    return lives, {name: np.asarray(arrays[column], dtype=np.float64) for column, name in names.items()}
