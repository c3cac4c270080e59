"""A sensor that always moved, and now gives one plausible value over and over."""

from fleetlife.intake.cleaning.habits import conditions_of
from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import literal
from fleetlife.intake.layout import Layout, signal_columns
from fleetlife.intake.ledger import record
from fleetlife.intake.rows.overview import freeze_lengths, still_signals
from fleetlife.wording import few


def blank_frozen(source: Source, readings: str, layout: Layout, *, appends: bool) -> str:
    """The readings without the repeats of a frozen value. A streak that began on an earlier night is counted on."""
    names, lengths, searched = signal_columns(layout), freeze_lengths(layout), readings
    if lengths and not appends:
        suspects = still_signals(source, readings, layout)
        still = source.values(f"select distinct name from ({suspects})")
        lengths = {column: length for column, length in lengths.items() if column in still}
        searched = f"(from {readings} semi join ({suspects}) using (unit_id))"
    if not lengths:
        return readings
    _list_cells(source, searched, layout, lengths)
    source.query("""
        create table streaks as
        with continued as (
            from cells union all by name
            select unit_id, name, time, value, repeats from earlier
            join (select unit_id, name, min(time) as first from cells group by all) using (unit_id, name)
            where kind = 'run' and time < first),
        turns as (
            select *, value is distinct from lag(value) over by_time as turns from continued
            window by_time as (partition by unit_id, name order by time)
            -- A value that stands alone matters only if it is the last.
            qualify not turns or coalesce(value = lead(value) over by_time, true)),
        numbered as (select *, count_if(turns) over (partition by unit_id, name order by time) as streak from turns)
        select unit_id, name, any_value(value) as value, sum(repeats) as repeats,
            min(time) as since, max(time) as until, sum(repeats) >= max(length) as is_frozen,
            streak = max(streak) over (partition by unit_id, name) as is_last
        from numbered group by unit_id, name, streak qualify is_frozen or is_last;
        insert into memory select 'run', unit_id, name, until, value, repeats from streaks where is_last;
    """)
    frozen = source.query("select distinct name, unit_id from streaks where is_frozen order by all")
    if not frozen:
        return readings
    stuck = {column: name for column, name in names.items() if name in {name for name, _ in frozen}}
    source.note(
        f"{few(stuck.values())} froze at one value on {few(sorted({unit for _, unit in frozen}))}, "
        "and the repeats count as missing; --keep takes a signal as it is"
    )
    marked = f"""(
        from {readings} left join (
            select unit_id, list({{'name': name, 'since': since, 'until': until, 'value': value}}) as freezes
            from streaks where is_frozen group by unit_id) using (unit_id))"""
    tests = {
        column: f"len(list_filter(freezes, lambda f: f.name = {literal(name)} and f.value = {column} "
        "and time > f.since and time <= f.until)) > 0"
        for column, name in stuck.items()
    }
    record(source, f"(from {marked} where freezes is not null)", "frozen", {stuck[c]: t for c, t in tests.items()})
    blanked = ", ".join(f"if({test}, null, {column}) as {column}" for column, test in tests.items())
    return f"(select * exclude (freezes) replace ({blanked}) from {marked})"


def _list_cells(source: Source, readings: str, layout: Layout, lengths: dict[str, int]) -> None:
    """Makes `cells`: each value of these signals, and the `repeats` that it adds to its streak.

    A signal that follows a setting rightly stands still with it, so only a value after the setting has changed counts.
    """
    names = [signal_columns(layout)[column] for column in lengths]
    follows = [layout.habits[name].follows or ("", "null") for name in names]
    conditions = {name: column for column, name in conditions_of(layout).items()}
    source.query(f"""
        create view listed_cells as
        from (
            select unit_id, time, unnest([{", ".join(lengths)}]) as value,
                unnest([{", ".join(map(literal, names))}]) as name, unnest({list(lengths.values())}) as length,
                unnest([{", ".join(conditions.get(name, "null") for name, _ in follows)}]::double[]) as condition,
                unnest([{", ".join(str(change) for _, change in follows)}]::double[]) as change
            from {readings})
        where value != 0;
        create view cells as
        select unit_id, name, time, value, length, 1 as repeats from listed_cells where change is null;
    """)
    if any(name for name, _ in follows):
        source.query("""
            create or replace view cells as
            select unit_id, name, time, value, length,
                if(change is null or abs(condition - coalesce(lag(condition) over by_time, last)) > change, 1, 0)
                    as repeats
            from listed_cells
            left join (select unit_id, name, value as last from earlier where kind = 'condition') using (unit_id, name)
            window by_time as (partition by unit_id, name order by time);
            insert into memory select 'condition', unit_id, name, max(time), arg_max(condition, time), null
            from listed_cells where change is not null group by unit_id, name;
        """)
