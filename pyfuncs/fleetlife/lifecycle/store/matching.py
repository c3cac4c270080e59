"""Recognises a unit's record by its content, whichever file, id or rounding it comes with."""

import polars as pl

from fleetlife.intake import Layout
from fleetlife.intake.layout import signal_columns
from fleetlife.warehouse.columns import typed_columns
from fleetlife.warehouse.likeness import MOST_DECIMALS, any_differs, are_equal, decimals, most_signals_differ
from fleetlife.warehouse.records import Records
from fleetlife.warehouse.run import Run

# This many first readings, all different, identify a machine whatever it is called.
OPENING_READINGS = 10
# Agreement on fewer different readings than this, as of counters that stay at zero, shows nothing.
TELLING_READINGS = 3
# A record that starts within this many reading intervals of another's end continues it.
LONGEST_GAP = 2.5
OUTLINE = pl.Schema(
    {
        "unit_id": pl.String,
        "first_time": pl.Float64,
        "last_time": pl.Float64,
        "readings": pl.Int64,
        "failures": pl.Int64,
        "time_decimals": pl.Int32,
        "opening": pl.String,
    }
)


def outline(run: Run, records: Records, layout: Layout) -> pl.DataFrame:
    """A row of `OUTLINE` for each unit."""
    past_limit = [
        f"signal_{layout.signals.index(band.signal) + 1} {side} {limit!r}"
        for band in layout.limits
        for side, limit in (("<=", band.lower), (">=", band.upper))
        if limit is not None
    ]
    rows = run.connection.sql(f"""
        with units as (
            select
                unit_id,
                min(time) as first_time,
                max(time) as last_time,
                count(*) as readings,
                max({MOST_DECIMALS if layout.time_is_date else decimals("time")}) as time_decimals,
                min_by({_total(layout)}, time, {OPENING_READINGS}) as firsts,
                bool_or(failed) as is_flagged,
                bool_or({" or ".join(past_limit) or "false"})::int as crossings
            from ({records.readings}) as present group by unit_id
        ),
        flags as (
            select unit_id, failed and not lag(failed, 1, false) over (partition by unit_id order by time) as is_onset
            from ({records.readings}) semi join (from units where is_flagged) using (unit_id) where failed is not null
        ),
        failures as (
            select unit_id, count_if(is_onset) as failures from flags group by unit_id
            union all select unit_id, count(distinct {"(time, part)" if layout.by_part else "time"})
            from {run.scratch(records.events)} where kind = 'failure' group by unit_id
            union all select unit_id, coalesce(crossings, 0) from units
        )
        select *, if(list_unique(firsts) = {OPENING_READINGS}, md5(firsts::varchar), null) as opening
        from units
        join (select unit_id, max(failures)::bigint as failures from failures group by unit_id) using (unit_id)
        order by unit_id
    """)
    return rows.select(*OUTLINE).pl().cast(OUTLINE)


def link(given: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    """The pairs of outlines that are worth comparing. The stored one's columns end in `_stored`."""
    stored = stored.rename({name: f"{name}_stored" for name in OUTLINE})
    pairs = [
        units.join(stored, left_on=key, right_on=f"{key}_stored", coalesce=False)
        for key, units in (("unit_id", given), ("opening", given.unique("opening", keep="none")))
    ]
    return pl.concat(pairs).unique(["unit_id", "entry"])


def match(run: Run, links: pl.DataFrame, given: Records, stored: Records, layout: Layout) -> pl.DataFrame:
    """The `links` that are of one machine. The units of `stored` are named by their entries. Each link gains:

    `continues`: the given record starts where the stored one ends.
    `is_exact`: it is the same to the last digit.
    `is_news`: it adds or corrects something. `has_corrections`: it changes or removes readings.
    `adds_end`: it has a failure flag or an event that the stored one lacks.
    `is_shorter`, `is_longer`, `starts_later`: how its span lies to the stored one's.
    `lacks_event`: it lacks an event that the stored one has in the time that both cover.
    """
    compared = _compare(run, links.with_columns(digits=MOST_DECIMALS), given, stored, layout)
    # An export may round its times too.
    is_rounded = ~pl.col("overlaps") & (pl.col("time_decimals") != pl.col("time_decimals_stored"))
    if len(again := compared.filter(is_rounded).select(links.columns)):
        again = again.with_columns(digits=pl.min_horizontal("time_decimals", "time_decimals_stored"))
        compared = pl.concat([compared.remove(is_rounded), _compare(run, again, given, stored, layout)])

    first, last, stored_first, stored_last = (
        pl.col(name) for name in ("first_time", "last_time", "first_time_stored", "last_time_stored")
    )
    has_same_id, has_failed = pl.col("unit_id") == pl.col("unit_id_stored"), pl.col("failures_stored") > 0
    agrees = pl.col("overlaps") & (pl.col("other_rows") < pl.col("shared_rows") / 2)
    # Where the readings tell nothing, as in a table of lifetimes, a life is known by its attributes and its end.
    ends_otherwise = (pl.col("is_shorter") & (pl.col("failures") > 0)) | (
        has_failed & ~pl.col("is_shorter") & ~pl.col("shares_end")
    )
    fits = agrees & ~pl.col("has_other_attributes") & ~(ends_otherwise & (not layout.time_is_date))
    reuses_ids = (~fits).filter(has_same_id & has_failed & pl.col("overlaps")).mean().fill_null(0) > 0.5
    is_same = (
        pl.when(pl.col("different_rows") >= TELLING_READINGS)
        .then(agrees)
        .otherwise(has_same_id & (pl.col("is_exact") | (fits & ~reuses_ids)))
    )
    # No machine lives two lives at once, so these are its readings at other instants.
    is_retimed = (first <= stored_last) & (last >= stored_first) & ~pl.col("overlaps") & layout.time_is_date
    interval = (stored_last - stored_first) / (pl.col("readings_stored") - 1)
    continues = (
        has_same_id
        & (pl.col("readings_stored") >= TELLING_READINGS)
        & (pl.col("shared_rows") == 0)
        & (first - stored_last).is_between(0, LONGEST_GAP * interval, closed="right")
    )
    return compared.with_columns(continues=continues).filter(is_same | (has_same_id & is_retimed) | continues)


def _compare(run: Run, links: pl.DataFrame, given: Records, stored: Records, layout: Layout) -> pl.DataFrame:
    columns = typed_columns(layout)
    numbers = ["age", *(column for column, (_, kind) in columns.items() if kind == "double")]
    texts = ["regime_label", *(column for column in columns if column not in numbers)]
    attributes = [column for column in columns if column.startswith("attribute")]
    other_texts = " or ".join(f"present.{name} is not null and {_differs(name)}" for name in ("failed", *texts))
    other_attributes = " or ".join(f"past.{name} != present.{name}" for name in attributes) or "false"

    def rounded(*names: str) -> str:
        return ", ".join(f"round({name}, digits) as {name}" for name in names)

    def side(rows: str, key: str) -> str:
        return f"""
            select link, own.* replace ({rounded("time")}), {within} as is_within
            from ({rows}) as own join links on own.unit_id = links.{key}::varchar
        """

    within = (
        "round(own.time, digits) between greatest(first_time, first_time_stored) and least(last_time, last_time_stored)"
    )
    links = links.with_row_index("link").cast({"digits": pl.Int32})
    counts = run.connection.sql(f"""
        with links as (
            select * replace ({rounded("first_time", "last_time", "first_time_stored", "last_time_stored")})
            from {run.scratch(links)}
        ),
        readings as (
            select
                link,
                count_if(past.is_within and present.is_within) as shared_rows,
                count_if(past.is_within) as stored_rows,
                count_if(present.is_within) as given_rows,
                count_if({most_signals_differ(layout)}) as other_rows,
                approx_count_distinct({_total(layout)}) filter (past.is_within) as different_rows,
                bool_or({other_attributes}) as has_other_attributes,
                max(time) filter (past.is_within and present.is_within) as last_shared,
                bool_or(past.link is null) as adds_rows,
                bool_or(past.is_within and {any_differs(numbers)}) as has_corrections,
                bool_or(present.failed and past.failed is not true) as adds_flag,
                bool_or({other_texts}) as has_other_texts,
                bool_and((past.link = present.link) is true and {are_equal(numbers)})
                    and not bool_or({" or ".join(map(_differs, ("failed", *texts)))}) as is_exact
            from ({side(given.readings, "unit_id")}) as present
            full join ({side(stored.readings, "entry")}) as past using (link, time)
            group by link
        ),
        events as (
            select link, bool_or(past.link is null) as adds_event, bool_or(present.link is null and past.is_within)
                as lacks_event
            from ({side(f"from {run.scratch(given.events)}", "unit_id")}) as present
            full join ({side(f"from {run.scratch(stored.events)}", "entry")}) as past using (link, time, kind, part)
            group by link
        )
        select
            link,
            shared_rows::bigint as shared_rows,
            other_rows::bigint as other_rows,
            different_rows,
            has_other_attributes is true as has_other_attributes,
            shared_rows > 0 and shared_rows >= least(stored_rows, given_rows) / 2 as overlaps,
            (last_shared = last_time_stored) is true as shares_end,
            last_time < last_time_stored as is_shorter,
            last_time > last_time_stored as is_longer,
            (adds_flag or adds_event) is true as adds_end,
            first_time > first_time_stored as starts_later,
            has_corrections is true as has_corrections,
            (adds_rows or has_corrections or has_other_texts or adds_event) is true as is_news,
            lacks_event is true as lacks_event,
            is_exact and adds_event is not true and lacks_event is not true as is_exact
        from links join readings using (link) left join events using (link)
    """).pl()
    return links.join(counts, on="link").drop("link").with_columns(pl.col("shared_rows", "other_rows").fill_null(0))


def _differs(column: str) -> str:
    return f"past.{column} is distinct from present.{column}"


def _total(layout: Layout) -> str:
    """One number that stands for the reading `present`."""
    signals = ", ".join(f"present.{column}" for column in signal_columns(layout))
    return f"list_sum([{signals}]::double[])"
