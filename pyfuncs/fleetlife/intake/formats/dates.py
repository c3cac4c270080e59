"""Reads dates and timestamps as days since 1970-01-01 UTC."""

import duckdb

from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import Table, literal

_CLOCK = r"(?i)[T\s,]+(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?)\s*([ap]m)?\s*(.*)$"
_NUMERIC_DATE = r"^(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4}|\d\d)(?:$|[T\s,])"
_ZONE = r"(?i):\d\d([.,]\d+)?\s*([ap]m)?\s*(z|utc|gmt|[-+]\d\d|[a-z]+/[a-z])"

# A date is cut into day, clock and zone, and put together again as ISO 8601. DuckDB's own cast is too willing to be
# given anything else: it takes 15-03-24 for the year 15. It would also guess at abbreviations like CST and IST.
MACROS = rf"""
create macro day_words(x) as trim(regexp_replace(regexp_replace(regexp_replace(regexp_replace(
    tidy(x), '{_CLOCK}', ''), '(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*', ''), '(\d)(st|nd|rd|th)\b', '\1'),
    '[-/.,\s年月日]+', ' ', 'g'));
create macro day_of(w, day_first) as case
    when regexp_matches(w, '^\d{{4}} ') then try_strptime(w, ['%Y %m %d', '%Y %b %d', '%Y %B %d', '%Y %m'])
    when regexp_matches(w, '^\d{{8}}$') then try_strptime(w, '%Y%m%d')
    when regexp_matches(w, '[a-zA-Z]') then try_strptime(regexp_replace(w, '(?i)sept\b', 'Sep'),
        ['%d %b %y', '%d %B %y', '%b %d %y', '%B %d %y', '%d %b %Y', '%d %B %Y', '%b %d %Y', '%B %d %Y', '%d%b%Y'])
    when day_first then try_strptime(w, ['%d %m %y', '%d %m %Y'])
    when not day_first then try_strptime(w, ['%m %d %y', '%m %d %Y']) end;
create macro clock_of(c, half) as case
    when c = '' then '00:00:00'
    when half = '' then try_cast(replace(c, ',', '.') as time)::varchar
    else (try_cast(c as time) + to_hours(12 * ((lower(half) = 'pm')::int - starts_with(c, '12')::int)))::varchar end;
create macro zone_of(z) as case
    when regexp_full_match(z, '(?i)z|utc|gmt') then '+00'
    when regexp_full_match(z, '(?i)(utc|gmt)?[-+]\d\d(:?\d\d)?') then regexp_extract(z, '[-+].*')
    when contains(z, '/') then ' ' || z
    when z = '' then '' end;
create macro spelled_date(x, day_first) as try_cast(
    strftime(day_of(day_words(x), day_first), '%Y-%m-%d ')
    || clock_of(regexp_extract(tidy(x), '{_CLOCK}', 1), regexp_extract(tidy(x), '{_CLOCK}', 2))
    || zone_of(regexp_extract(tidy(x), '{_CLOCK}', 3)) as timestamptz);
create macro as_date(x, day_first) as coalesce(
    case when regexp_full_match(x, '\d{{4}}-\d\d-\d\d([T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d(:?\d\d)?)?)?')
        then try_cast(x as timestamptz) end,
    spelled_date(x, day_first));
create macro any_date(x) as coalesce(as_date(x, true), as_date(x, false));
create macro in_days(t) as case when isfinite(t) then epoch_us(t) / 86400e6 end;
"""


def days(source: Source, table: Table, name: str, time_of_day: str | None = None) -> str:
    """SQL for the column in days. A timestamp that states no zone is in --timezone."""
    moment = _moment(source, table, name)
    if time_of_day:
        clock = f"regexp_extract({cells.text(table, time_of_day)}, '\\d\\d?:\\d\\d.*')"
        moment = f"as_date(strftime({moment}, '%Y-%m-%d ') || nullif({clock}, ''), null::boolean)"
    return f"in_days({moment})"


def _moment(source: Source, table: Table, name: str) -> str:
    # Without a zone to apply, a plain timestamp is the same instant and several times faster.
    local = "timestamptz" if source.options.timezone else "timestamp"
    if epoch := table.epoch:
        count = f"({cells.number(table, name)} - {epoch.origin}) * {epoch.microseconds}"
        # A spreadsheet counts local days, good to the second. Unix time is in UTC.
        if epoch.origin:
            return f"try(make_timestamp(try_cast(round({count} / 1e6) as bigint) * 1000000))::{local}"
        return f"try(make_timestamp(try_cast(round({count}) as bigint)))"
    if table.storage(name) == "date":
        zoned = "ZONE" in table.type_of(name)
        return f"{table.column(name)}::{'timestamptz' if zoned else local}"
    text = cells.identifier(table, name) if table.storage(name) == "number" else cells.text(table, name)
    value = f"as_date({text}, {'null::boolean' if table.day_first is None else table.day_first})"
    if pattern := _pattern(source):
        return f"coalesce(try_strptime(tidy({text}), {literal(pattern)})::timestamptz, {value})"
    return value


def looks_like_date(source: Source, cell: str) -> str:
    """SQL that is true for a date in any spelling, before the order of day and month is known."""
    readable = f"any_date({cell}) is not null"
    pattern = _pattern(source)
    return f"({readable} or try_strptime(tidy({cell}), {literal(pattern)}) is not null)" if pattern else readable


_MONTHS = 12  # a field above this is a day, and a last field with more values than this may be one too


def settle_dates(source: Source, columns: list[tuple[Table, str]]) -> None:
    """Learns from all the files together whether the day or the month comes first, or stops if nothing tells."""
    spelled = [(table, name) for table, name in columns if table.storage(name) == "text" and not table.epoch]
    if not spelled:
        return
    values = " union all ".join(f"select {cells.text(t, name)} as x from ({t.rows})" for t, name in spelled)
    name, stated = spelled[0][1], source.options.date_format
    first, second, third = (f"try_cast(regexp_extract(x, '{_NUMERIC_DATE}', {k}) as int)" for k in (1, 2, 3))
    [(day_led, month_led, unclear, firsts, short_years, zoned, naive)] = source.query(f"""
        select min(x) filter (a > {_MONTHS} and b <= {_MONTHS}), min(x) filter (b > {_MONTHS} and a <= {_MONTHS}),
            min(x) filter (a != b), count(distinct a), count(distinct c) filter (c < 100),
            min(x) filter (regexp_matches(x, '{_ZONE}')),
            min(x) filter (contains(x, ':') and not regexp_matches(x, '{_ZONE}'))
        from (select x, {first} as a, {second} as b, {third} as c from (select distinct tidy(x) as x from ({values})))
    """)
    if zoned and naive and source.options.timezone is None:
        raise InputError(
            f"{source.title}: {name!r} mixes timestamps with a zone ({zoned!r}) and without ({naive!r}). "
            "Say which zone the latter are in with --timezone."
        )
    if stated is not None and stated != "number":
        day_first = _stated_order(stated)
    elif short_years > max(firsts, _MONTHS):
        raise InputError(
            f"{source.title}: dates like {unclear!r} in {name!r} may begin or end with the year. "
            "Say which with --date-format, such as '%y/%m/%d'."
        )
    elif unclear and bool(day_led) == bool(month_led):
        cause = f"has both {day_led!r} and {month_led!r}" if day_led else f"is ambiguous: in {unclear!r}"
        raise InputError(
            f"{source.title}: the date column {name!r} {cause}{', so' if day_led else ''} either the day or the month "
            "may come first. Say which with --date-format dmy or --date-format mdy."
        )
    else:
        day_first = not month_led
    for table, _ in spelled:
        table.day_first = day_first


def _stated_order(stated: str) -> bool | None:
    if "%" not in stated:
        return stated == "dmy"
    return {"%d": True, "%m": False}.get(stated.replace("%-", "%")[:2])


def _pattern(source: Source) -> str | None:
    stated = source.options.date_format
    if stated is None or "%" not in stated:
        return None
    try:
        source.query(f"select try_strptime('', {literal(stated)})")
    except duckdb.Error:
        raise InputError(f"--date-format {stated!r} is not a valid pattern. Write it like '%d/%m/%Y %H:%M'.") from None
    return stated
