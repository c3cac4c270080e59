"""Measures records: each by itself for the index, and an incoming one beside a stored one for `matching.py`."""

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


def summarise(run: Run, records: Records, layout: Layout) -> pl.DataFrame:
    """A row for each unit, with the columns of the index from `unit_id` on."""
    past_limit = [
        f"signal_{layout.signals.index(band.signal) + 1} {side} {limit!r}"
        for band in layout.limits
        for side, limit in (("<=", band.lower), (">=", band.upper))
        if limit is not None
    ]
    return run.connection.sql(f"""
        with units as (
            select
                unit_id,
                min(time) as first_time,
                max(time) as last_time,
                count(*) as readings,
                max({MOST_DECIMALS if layout.time_is_date else decimals("time")}) as time_decimals,
                min_by({_total(layout)}, time, {OPENING_READINGS}) as firsts,
                if(list_unique(firsts) = {OPENING_READINGS}, md5(firsts::varchar), null) as opening,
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
        select * exclude (firsts, is_flagged, crossings)
        from units
        join (select unit_id, max(failures)::bigint as failures from failures group by unit_id) using (unit_id)
        order by unit_id
    """).pl()


def candidates(units: pl.DataFrame, entries: pl.DataFrame) -> pl.DataFrame:
    """Each summarised unit beside each entry with its id or first readings, whose own summary ends in `_stored`."""
    entries = entries.rename({name: f"{name}_stored" for name in units.columns})
    pairs = [
        own.join(entries, left_on=key, right_on=f"{key}_stored", coalesce=False)
        for key, own in (("unit_id", units), ("opening", units.unique("opening", keep="none")))
    ]
    return pl.concat(pairs).unique(["unit_id", "entry"])


def compare(
    run: Run, pairs: pl.DataFrame, incoming: Records, stored: Records, layout: Layout, *, is_history: bool
) -> pl.DataFrame:
    """The `candidates` with the facts of a `Pair`, the `digits` to which their times were compared, and `corrects`."""

    def measure(own: pl.DataFrame, digits: pl.Expr) -> pl.DataFrame:
        own = own.with_columns(digits=digits.cast(pl.Int32)).with_row_index("pair_id")
        query = _facts(run, run.scratch(own), incoming, stored, layout, is_history)
        return own.drop("corrects").join(run.connection.sql(query).pl(), on="pair_id").drop("pair_id")

    measured = measure(pairs, pl.lit(MOST_DECIMALS))
    # An export may round its times too.
    may_be_rounded = ~pl.col("shares_readings") & (pl.col("time_decimals") != pl.col("time_decimals_stored"))
    if len(again := measured.filter(may_be_rounded).select(pairs.columns)):
        coarser = pl.min_horizontal("time_decimals", "time_decimals_stored")
        return pl.concat([measured.remove(may_be_rounded), measure(again, coarser)])
    return measured


def _facts(run: Run, pairs: str, incoming: Records, stored: Records, layout: Layout, is_history: bool) -> str:
    """`present` is a row of the incoming record, and `past` of the stored one, whose units are named by entry."""
    columns = typed_columns(layout)
    numbers = ["age", *(column for column, (_, kind) in columns.items() if kind == "double")]
    texts = ["failed", "regime_label", *(column for column in columns if column not in numbers)]
    differs = {name: f"past.{name} is distinct from present.{name}" for name in texts}
    adds_text = " or ".join(f"present.{name} is not null and {differs[name]}" for name in texts)
    other_attributes = [f"past.{name} != present.{name}" for name in columns if name.startswith("attribute")]

    def side(rows: str, key: str) -> str:
        return f"""
            select pair_id, own.* replace (round(own.time, digits) as time),
                round(own.time, digits) between greatest(starts, stored_starts) and least(ends, stored_ends)
                    as is_within
            from ({rows}) as own join pairs on own.unit_id = pairs.{key}::varchar
        """

    return f"""
        with pairs as (
            select
                *,
                round(first_time, digits) as starts, round(first_time_stored, digits) as stored_starts,
                round(last_time, digits) as ends, round(last_time_stored, digits) as stored_ends
            from {pairs}
        ),
        readings as (
            select
                pair_id,
                count(*) filter (past.is_within and present.is_within) as shared_rows,
                least(count(*) filter (past.is_within), count(*) filter (present.is_within)) as sharable_rows,
                count(*) filter ({most_signals_differ(layout)}) as other_rows,
                approx_count_distinct({_total(layout)}) filter (past.is_within) as different_rows,
                max(time) filter (past.is_within and present.is_within) as last_shared,
                bool_or({" or ".join(other_attributes) or "false"}) is true as has_other_attributes,
                bool_or(past.pair_id is null or {adds_text}) as adds_values,
                bool_or(past.is_within and {any_differs(numbers)}) is true as changes_values,
                bool_or(present.failed and past.failed is not true) is true as adds_flag,
                list(time) filter (present.failed) as flags,
                list(time) filter (past.failed) as stored_flags,
                bool_and((past.pair_id = present.pair_id) is true and {are_equal(numbers)})
                    and not bool_or({" or ".join(differs.values())}) as has_equal_rows
            from ({side(incoming.readings, "unit_id")}) as present
            full join ({side(stored.readings, "entry")}) as past using (pair_id, time)
            group by pair_id
        ),
        events as (
            select
                pair_id,
                bool_or(past.pair_id is null) as gained,
                bool_or(present.pair_id is null and past.is_within) as lost,
                list(time) filter (present.kind = 'failure') as reports,
                list(time) filter (past.kind = 'failure') as stored_reports
            from ({side(f"from {run.scratch(incoming.events)}", "unit_id")}) as present
            full join ({side(f"from {run.scratch(stored.events)}", "entry")}) as past
                using (pair_id, time, kind, part)
            group by pair_id
        ),
        changes as (
            select
                *,
                adds_flag or gained is true as adds_end,
                -- A history says all there is to say of its lives, and a fleet only what it has seen.
                changes_values or (lost is true and {is_history}) as changes_past
            from pairs join readings using (pair_id) left join events using (pair_id)
        )
        select
            pair_id,
            unit_id = unit_id_stored as has_same_id,
            shared_rows > 0 and shared_rows >= sharable_rows / 2 as shares_readings,
            different_rows >= {TELLING_READINGS} as readings_vary,
            other_rows < shared_rows / 2 as readings_agree,
            starts > stored_starts as starts_later,
            ends < stored_ends as ends_sooner,
            not has_other_attributes and ({layout.time_is_date} or if(
                ends_sooner, failures = 0, failures_stored = 0 or (last_shared = stored_ends) is true
            )) as has_same_details,
            readings_stored >= {TELLING_READINGS} and starts > stored_ends and starts - stored_ends
                <= {LONGEST_GAP} * (stored_ends - stored_starts) / (readings_stored - 1) as starts_at_stored_end,
            {layout.time_is_date} and starts <= stored_ends and ends >= stored_starts as has_same_dates,
            has_equal_rows and (gained or lost) is not true as is_exact,
            -- The fleet only extends a history's record, or the two would correct each other every night.
            adds_end or if({is_history} or origin = 'fleet', adds_values or changes_past, ends > stored_ends)
                as has_news,
            -- A flag and an event at one time are one failure.
            not list_has_all(list_concat([], stored_flags, stored_reports), list_concat([], flags, reports))
                and failures >= failures_stored as adds_failure,
            ends_sooner or changes_past as corrects
        from changes
    """


def _total(layout: Layout) -> str:
    """One number that stands for the reading `present`."""
    signals = ", ".join(f"present.{column}" for column in signal_columns(layout))
    return f"list_sum([{signals}]::double[])"
