"""SQL for whether two rows, `past` and `present`, are one reading. An export may round, so equality will not do."""

from fleetlife.intake import Layout
from fleetlife.intake.layout import signal_columns

MOST_DECIMALS = 9
# A correction touches a signal or two. Past this share of them, a row is another reading.
CORRECTED_SHARE = 0.4
# Twice what a single-precision number loses.
RELATIVE_ERROR = 1.2e-7


def decimals(value: str) -> str:
    """How many decimals it takes to write the value."""
    cases = " ".join(f"when {value} = round({value}, {count}) then {count}" for count in range(MOST_DECIMALS))
    return f"(case {cases} else {MOST_DECIMALS} end)"


def most_signals_differ(layout: Layout) -> str:
    """Whether the rows are two readings, and not one that was corrected or cut to fewer decimals."""
    signals = list(signal_columns(layout))
    if not signals:
        return "false"
    # Two machines' counters agree while both stay at zero, which shows nothing.
    compared = f"len(list_filter({_pairs(signals)}, lambda pair: abs(pair[1]) + abs(pair[2]) > 0))"
    differing = f"len(list_filter({_pairs(signals)}, lambda pair: {_are_apart(0.999)}))"
    return f"if({are_equal(signals)}, false, {differing} > {CORRECTED_SHARE} * {compared})"


def any_differs(columns: list[str]) -> str:
    """Whether only one of the rows has some number, or two differ in a way that rounding does not explain."""
    differs = f"(pair[1] is null) != (pair[2] is null) or {_are_apart(0.501)}"
    return f"if({are_equal(columns)}, false, len(list_filter({_pairs(columns)}, lambda pair: {differs})) > 0)"


def are_equal(columns: list[str]) -> str:
    return f"({_values('past', columns)} is not distinct from {_values('present', columns)})"


def _are_apart(last_digits: float) -> str:
    """Whether a `pair` of numbers differs by more than this much of the last digit of the coarser one."""
    digit = f"pow(10, -least({decimals('pair[1]')}, {decimals('pair[2]')}))"
    return f"abs(pair[1] - pair[2]) > {last_digits} * {digit} + {RELATIVE_ERROR} * abs(pair[1])"


def _pairs(columns: list[str]) -> str:
    return f"list_zip({_values('past', columns)}, {_values('present', columns)})"


def _values(row: str, columns: list[str]) -> str:
    return f"[{', '.join(f'{row}.{column}' for column in columns)}]::double[]"
