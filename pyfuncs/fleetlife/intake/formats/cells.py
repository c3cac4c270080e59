"""SQL that reads one cell as a number, a flag, an id or a label. Each gives NULL where it cannot."""

from fleetlife.intake.formats.table import Table, literal
from fleetlife.intake.names import suggests_censoring

PADDING = " \t\n\r\xa0\u200b\ufeff"
_NO_ID = ("", "na", "n/a", "#n/a", "nan", "null", "<na>", "\\n", "(null)")
MISSING = (
    *_NO_ID,
    *("n.a.", "n.a", "n/d", "-nan", "nat", "none", "nil", "missing", "(blank)", "-", "--", "---", "–", "—", "?", "."),
    *("inf", "-inf", "+inf", "infinity", "-infinity", "#na", "#div/0!", "#value!", "#num!", "#ref!", "#null!", "#nv"),
)
FAILED = ("failed", "failure", "fail", "broken", "breakdown")
_SURVIVING = ("ok", "running", "censored", "working", "suspended")
_TRUE = ("true", "t", "yes", "y", "x", "wahr", "vrai", "ja", *FAILED)
_FALSE = ("false", "f", "no", "n", "falsch", "faux", "nein", *_SURVIVING)


def _among(options: tuple[str, ...]) -> str:
    return "[" + ", ".join(map(literal, options)) + "]"


# DuckDB expands a macro anew for each column, so those that every column uses are kept to a few terms.
# A thousands mark counts only between groups of three digits, so 1,5 can never be read as 15.
MACROS = rf"""
create macro tidy(x) as trim(x, '{PADDING}');
create macro is_missing(x) as x is null or contains('|{"|".join(MISSING)}|', '|' || lower(tidy(x)) || '|');
create macro bare(x) as regexp_replace(regexp_replace(regexp_replace(
    translate(tidy(x), '−－．０１２３４５６７８９', '--.0123456789'), '^''|\pZ?%$', '', 'g'),
    '^\(([\d.,]+)\)$', '-\1'), '^([\d.,]+)-$', '-\1');
create macro ungrouped(x, mark, pattern) as case when regexp_full_match(bare(x), pattern)
    then try_cast(replace(regexp_replace(bare(x), '[^-+0-9eE' || mark || ']', '', 'g'), ',', '.') as double) end;
create macro point_number(x) as case when x is not null then coalesce(
    try_cast(x as double),
    ungrouped(x, '.', '[-+]?([1-9]\d{{0,2}}([,''’\pZ]\d{{3}})+|\d*)(\.\d*)?([eE][-+]?\d+)?')) end;
create macro comma_number(x) as case when x is not null then coalesce(
    case when not contains(x, '.') then try_cast(replace(x, ',', '.') as double) end,
    ungrouped(x, ',', '[-+]?([1-9]\d{{0,2}}([.''’\pZ]\d{{3}})+|\d*)(,\d*)?([eE][-+]?\d+)?')) end;
create macro without_measure(x, unit) as if(ends_with(x, unit), tidy(left(x, -length(unit))), x);
create macro any_number(x) as coalesce(point_number(x), comma_number(x));
create macro as_hours(x) as case when regexp_full_match(tidy(x), '\d+:[0-5]\d(:[0-5]\d)?')
    then list_sum(list_transform(string_split(tidy(x), ':'), lambda part, i: part::double / 60 ** (i - 1)))
    else try_cast(x as double) end;
create macro as_flag(x) as case
    when try_cast(replace(x, ',', '.') as double) in (0, 1) then try_cast(replace(x, ',', '.') as double) = 1
    when list_contains({_among(_TRUE)}, lower(tidy(x))) then true
    when list_contains({_among(_FALSE)}, lower(tidy(x))) then false end;
create macro squeezed(x) as nfc_normalize(tidy(regexp_replace(x, '[\pZ\p{{Cc}}]+', ' ', 'g')));
create macro as_id(x) as case
    when regexp_full_match(x, '[\w-]*\d') then x
    when not list_contains({_among(_NO_ID)}, lower(squeezed(x)))
        then regexp_replace(squeezed(x), '^(0|[1-9]\d*)[.,]0{{1,2}}$', '\1') end;
"""


def text(table: Table, name: str) -> str:
    return f"{table.column(name)}::varchar"


def number(table: Table, name: str) -> str:
    """May be NaN or infinite; see `finite`."""
    if table.storage(name) == "number":
        return f"{table.column(name)}::double"
    cell = text(table, name)
    if measure := table.measures.get(name):
        cell = f"without_measure(tidy({cell}), {literal(measure)})"
    if name in table.durations:
        return f"as_hours({cell})"
    if name in table.formatted_numbers:
        return f"{'comma' if name in table.decimal_commas else 'point'}_number({cell})"
    # Swapping the marks makes 1.5 unreadable among decimal commas.
    return (
        f"try_cast(translate({cell}, ',.', '.,') as double)"
        if name in table.decimal_commas
        else f"try_cast({cell} as double)"
    )


def finite(value: str) -> str:
    return f"case when isfinite({value}) then {value} end"


def finite_number(table: Table, name: str) -> str:
    return finite(number(table, name))


def failure(table: Table, name: str, values: tuple[str, ...]) -> str:
    """By one of the `values` if there are any, and otherwise as a flag, which a column named `censored` turns round."""
    cell = text(table, name)
    if values:
        return f"coalesce(list_contains({_among(values)}, lower(as_id({cell}))), false)"
    if suggests_censoring(name):
        return f"as_flag({cell}) = list_contains({_among((*FAILED, *_SURVIVING))}, lower(tidy({cell})))"
    return f"as_flag({cell})"


def label(table: Table, name: str) -> str:
    """Text as it stands, or NULL where it is missing."""
    value = identifier(table, name)
    return f"case when {value} not in ('-', '--', '?') then {value} end"


def identifier(table: Table, name: str) -> str:
    """Text as it stands, leading zeros and all, but 1.0 is 1: spreadsheets and pandas turn whole numbers to floats."""
    if "INT" in table.type_of(name) and table.storage(name) == "number":
        return text(table, name)
    return f"as_id({text(table, name)})"
