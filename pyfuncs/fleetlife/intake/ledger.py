"""What intake found wrong with each unit and signal, and what the next appended night must know of this one."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fleetlife.database import parquet, write_parquet
from fleetlife.intake.formats.source import Source, scan
from fleetlife.intake.formats.table import literal

PROBLEMS = ("missing", "unreadable", "sentinels", "frozen", "meter_faults")
_NAMES = ("missing", "unreadable", "sentinel", "frozen", "meter")
# `kind` is "reading" (a unit's last, with its age), "run" (of equal values), "condition" (the setting that a
# signal last followed), "failure" (a unit's last), or "log".
_MEMORY = "kind varchar, unit_id varchar, name varchar, time double, value double, repeats bigint"


@dataclass(frozen=True)
class Ledger:
    """A folder with two Parquet files."""

    folder: Path
    origin: str = "fleet"

    @property
    def quality(self) -> Path:
        return self.folder / "quality.parquet"

    @property
    def memory(self) -> Path:
        return self.folder / "memory.parquet"


def open_books(source: Source, earlier: Ledger | None) -> None:
    """Makes the tables `faults` and `memory`, which the steps add to, and `earlier`, which they read."""
    source.query(f"""
        create table faults (unit_id varchar, signal varchar, problem varchar, cells bigint, last_time double);
        create table memory ({_MEMORY});
        create view earlier as from {scan(earlier.memory) if earlier else "memory limit 0"};
        create view counted as select unit_id, time as counted_until from earlier where kind = 'reading';
    """)


def uncounted(readings: str) -> str:
    """The rows that no earlier night has counted. A row that is sent again is not counted twice."""
    return f"(from {readings} left join counted using (unit_id) where time > coalesce(counted_until, '-inf'))"


def record(source: Source, readings: str, problem: str, tests: dict[str, str]) -> None:
    """Counts the rows on which each signal's test holds."""
    if tests:
        source.query(f"""
            insert into faults
            select unit_id, signal, '{problem}', count(*), max(time) from (
                select unit_id, time, unnest([{", ".join(map(literal, tests))}]) as signal, unnest(holds) as holds
                from (select unit_id, time, [{", ".join(tests.values())}] as holds from {uncounted(readings)})
                where list_contains(holds, true))
            where holds group by all
        """)


def take_stock(source: Source, readings: str, columns: dict[str, str], *, has_own_rates: bool) -> None:
    """Makes `stock`: each unit's count of sound values of each signal. A sensor with its own rate misses no row."""
    counts = ", ".join(f"count({column})" for column in columns)
    lasts = ", ".join(f"max(if({column} is null, null, time))" for column in columns)
    source.query(f"""
        create table stock as
        select unit_id, {"null::bigint" if has_own_rates else "rows"} as rows,
            unnest([{", ".join(map(literal, columns.values()))}]::varchar[]) as signal,
            unnest(counts) as sound, unnest(lasts) as last_sound, list_max(lasts) as last_any
        from (
            select unit_id, count(*) as rows, [{counts}]::bigint[] as counts, [{lasts}]::double[] as lasts
            from {uncounted(readings)} group by unit_id)
    """)


def close_shard_books(source: Source, readings: str, ledger: Ledger, earlier: Ledger | None) -> pl.DataFrame:
    """Writes one shard's ledger. Returns each `unit_id` with its number of `rows`."""
    source.query(f"""
        create table units as
        select unit_id, count(*) as rows, max(time) as time, arg_max(age, time) as age from {readings} group by unit_id;
        insert into memory select 'reading', unit_id, '', time, age, null from units;
    """)
    write_parquet(source.db, "from memory", ledger.memory)
    write_parquet(source.db, _quality(ledger.origin, earlier), ledger.quality)
    return source.db.sql("select unit_id, rows from units").pl()


def close_books(source: Source, shards: Sequence[Ledger], ledger: Ledger) -> None:
    """Joins the shards' ledgers, and what the source itself must remember of the events and the log."""
    ledger.folder.mkdir(parents=True, exist_ok=True)
    if len(shards) == 1:
        shards[0].quality.replace(ledger.quality)
    else:
        write_parquet(source.db, f"from {parquet(*(shard.quality for shard in shards))}", ledger.quality)
    tonight = f"from memory union all from {parquet(*(shard.memory for shard in shards))}"
    # What tonight says nothing of stands as it was. Logs wait only until a reading takes them in.
    latest = f"""
        select * exclude (night)
        from (select *, 1 as night from ({tonight}) union all select *, 0 from earlier where kind != 'log')
        qualify kind = 'log' or row_number() over (partition by kind, unit_id, name order by time desc, night desc) = 1
    """
    write_parquet(source.db, latest, ledger.memory)


def _quality(origin: str, earlier: Ledger | None) -> str:
    """A query for the rows of `data_quality`, from `stock` and `faults`."""
    found = (*PROBLEMS[1:], "at_rest")
    sums = ", ".join(f"sum(if(problem = '{problem}', cells, 0))::bigint as {problem}" for problem in found)
    counts = ", ".join(f"coalesce({problem}, 0) as {problem}" for problem in found)
    emptied = "coalesce(unreadable + sentinels + frozen + at_rest, 0)"
    rows = f"""
        select unit_id, signal, coalesce(rows, sound + {emptied}) as readings,
            greatest(coalesce(rows - sound - {emptied}, 0), 0) as missing, {counts},
            coalesce(last_fault >= last_sound, last_fault is not null)
                or (rows is not null and coalesce(last_sound, '-inf') < coalesce(last_any, 'inf')
                    and coalesce(last_sound, '-inf') >= coalesce(last_rest, '-inf')) as is_ongoing
        from stock left join (
            select unit_id, signal, {sums}, max(last_time) filter (problem != 'at_rest') as last_fault,
                max(last_time) filter (problem = 'at_rest') as last_rest
            from faults group by all) using (unit_id, signal)
    """
    if earlier:
        added = ", ".join(f"sum({count})::bigint as {count}" for count in ("readings", "missing", *found))
        rows = f"""
            select unit_id, signal, {added}, arg_max(is_ongoing, night) as is_ongoing
            from (select *, 1 as night from ({rows})
                union all by name select *, 0 as night from {scan(earlier.quality)})
            group by unit_id, signal
        """
    # A frozen sensor misleads where a gap does not, so it is named first while it lasts.
    worst = " ".join(
        f"when {count} then '{name}'" for count, name in reversed(list(zip(PROBLEMS, _NAMES, strict=True)))
    )
    return f"""
        select {literal(origin)} as origin, * exclude (is_ongoing),
            least(({" + ".join(PROBLEMS)}) / greatest(readings, 1), 1) as bad_share,
            case when frozen > 0 and is_ongoing then 'frozen'
                else case nullif(greatest({", ".join(PROBLEMS)}), 0) {worst} end end as problem,
            is_ongoing
        from ({rows})
    """
