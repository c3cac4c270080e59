"""Makes signals of an error or alarm log: how often each code was logged since the reading before."""

from dataclasses import replace

from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.formats.opening import with_source
from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import literal
from fleetlife.intake.ids import respellings
from fleetlife.intake.layout import Layout, stored_columns
from fleetlife.intake.names import suggests_index, words
from fleetlife.intake.side_tables.columns import sole_column, stated_column, time_column, timed_survey, unit_column
from fleetlife.intake.side_tables.renames import as_table, read_renames
from fleetlife.wording import few

MOST_CODES = 40  # each is a signal to fit, so the rarer ones are counted together
_NUDGE = 1e-9  # so that an entry exactly one cadence before the first reading counts for it
OTHERS = "(other)"
_CODE_WORDS = ("code", "errorid", "errorcode", "error", "alarm", "fault", "event", "type", "message")


def with_logs(source: Source, readings: str, layout: Layout, *, is_first: bool) -> tuple[str, Layout]:
    """`layout` names the sensors alone. The one returned has a further signal for each code."""
    if source.options.logs is None:
        if layout.log_codes:
            raise InputError("The model counts the entries of a log. Give tonight's as --logs, even if it is empty.")
        return readings, layout
    if not (is_first or layout.log_codes):
        raise InputError("The model was fitted without --logs. Fit it again, or drop the flag.")
    log = _under_the_units_ids(source, _read(source, layout), readings)
    # An entry later than its unit's last reading waits for the next.
    source.query(f"""
        create table entries as
        select unit_id, time, code, max(n) as n from (
            select unit_id, time, code, count(*) as n from {log} group by all
            union all select unit_id, time, name, repeats from earlier where kind = 'log')
        group by all;
        create table spans as
        select unit_id, time, coalesce(
            lag(time) over (partition by unit_id order by time),
            if(counted_until < time, counted_until, time - {layout.cadence or 0!r} - {_NUDGE})) as since
        from {readings} left join counted using (unit_id);
        create table placed as
        select entries.*, spans.time as read_at, since
        from entries asof left join spans on entries.unit_id = spans.unit_id and entries.time <= spans.time;
        insert into memory select 'log', unit_id, code, time, null, n from placed left join counted using (unit_id)
        where read_at is null and time > coalesce(counted_until, '-inf');
    """)
    seen = source.values("select code from placed where time > since group by code order by sum(n) desc, code")
    if is_first and not seen:
        raise InputError(
            f"No entry of {source.options.logs} falls among a unit's readings. Check its ids and its times."
        )
    codes = (*sorted(seen[:MOST_CODES]), *[OTHERS][: len(seen) > MOST_CODES]) if is_first else layout.log_codes
    if (new := [code for code in seen if code not in codes]) and OTHERS not in codes:
        source.note(f"the model does not know the codes {few(new)} of --logs, so they are not counted")
    listed = ", ".join(map(literal, codes))
    tests = [f"code not in ({listed})" if code == OTHERS else f"code = {literal(code)}" for code in codes]
    sums = ", ".join(f"sum(if({test}, n, 0)) as count_{i}" for i, test in enumerate(tests))
    logged = replace(layout, signals=(*layout.signals, *(f"log {code}" for code in codes)), log_codes=codes)
    counts = {f"signal_{len(layout.signals) + i + 1}": f"coalesce(count_{i}, 0)::double" for i in range(len(codes))}
    columns = ", ".join(f"{counts.get(column, column)} as {column}" for column in stored_columns(logged))
    by_reading = (
        f"select unit_id, read_at as time, {sums} from placed where placed.time > since group by unit_id, read_at"
    )
    return f"(select {columns} from {readings} left join ({by_reading}) using (unit_id, time))", logged


def without_logs(layout: Layout) -> Layout:
    return replace(layout, signals=layout.signals[: len(layout.signals) - len(layout.log_codes)])


def _under_the_units_ids(source: Source, log: str, readings: str) -> str:
    ids, units = (source.db.sql(f"select distinct unit_id from {rows}").pl()["unit_id"] for rows in (log, readings))
    source.db.register("log_ids", as_table(respellings(ids, units) | read_renames(source.options)).to_arrow())
    return f"(select coalesce(new_id, unit_id) as unit_id, time, code from {log} left join log_ids using (unit_id))"


def _read(source: Source, layout: Layout) -> str:
    """A scan of unit_id, time and code. A log may be far longer than the readings, so it stays in DuckDB."""

    def work(log: Source) -> str:
        survey = timed_survey(log, layout)
        unit, (time, clock) = unit_column(survey, layout.unit_column), time_column(survey, layout)
        others = [name for name in survey.names if name not in (unit, time) and not suggests_index(name)]
        others = [name for name in others if not survey.column(name).is_time_of_day]
        named = next(filter(None, ([n for n in others if word in words(n)] for word in _CODE_WORDS)), others)
        code = stated_column(survey, "code") or (sole_column(survey, named, "code", "code") if named else None)
        parts = []
        for table in log.tables:
            own_unit, own_time = survey.require_in(table, unit), survey.require_in(table, time)
            text = cells.identifier(table, own) if (own := survey.name_in(table, code)) else "null"
            parts.append(
                f"select if(fault is null, {cells.identifier(table, own_unit)}, null) as unit_id, "
                f"{clock(table, own_time)} as time, coalesce({text}, 'entry') as code from ({table.rows})"
            )
        written = log.write(" union all ".join(parts), source.scratch / "log.parquet")
        if unread := log.value(f"select count(*) from {written} where unit_id is null or time is null"):
            log.note(f"{unread:,} entries have no unit or no time that can be read, and are not counted")
        source.notes += map(log.shown, log.notes)
        latest = source.options.latest_known(is_dated=layout.time_is_date)
        is_known = "time is not null" if latest is None else f"time <= '{latest!r}'::double"
        return f"(from {written} where unit_id is not null and {is_known})"

    return with_source(str(source.options.logs), source.options, work, beside=source.scratch, hint="logs")
