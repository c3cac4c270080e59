"""What a run would go on to say of these readings, once dbt and the checks had seen them."""

from duckdb import DuckDBPyConnection

from fleetlife.config.input import InputOptions
from fleetlife.config.phrases import ALWAYS
from fleetlife.intake.layout import signal_columns, sparse_signals
from fleetlife.intake.readings import Intake


def refusals_and_cautions(
    db: DuckDBPyConnection, readings: str, intake: Intake, options: InputOptions
) -> tuple[list[str], list[str]]:
    """Why any run would stop, and what depends on whether this is the history, the fleet or one night of it."""
    layout, refusals, cautions = intake.layout, [], []
    columns = signal_columns(layout)
    expected = [column for column, name in columns.items() if name not in sparse_signals(layout)]
    filled = f"list_count([{', '.join(expected)}]::double[])"
    counted = "count(*)" if layout.running in (None, ALWAYS) else "greatest(count_if(filled > 0), 1)"
    by_name = {name: column for column, name in columns.items()}
    past = [
        f"arg_min({by_name[band.signal]}, time) {sign} {limit!r}"
        for band in layout.limits
        for sign, limit in (("<=", band.lower), (">=", band.upper))
        if limit is not None
    ]
    [(missing, has_series, tells, has_failed, all_past)] = db.sql(f"""
        select avg(missing), bool_or(is_series), count(failed) > 0, bool_or(failed), bool_and(is_past) from (
            select 1 - sum(filled) / {counted} / {len(expected) or 1} as missing, count(*) > 1 as is_series,
                bool_or(failed) as failed, coalesce({" or ".join(past) or "false"}, false) as is_past
            from (select *, {filled} as filled from {readings}) group by unit_id)
    """).fetchall()
    if columns and missing > options.max_missing_share:
        refusals.append(
            f"{missing:.0%} of the signals' values are missing, and a run stops past {options.max_missing_share:.0%}. "
            "Leave dead sensors out with --ignore, merge rows with --resample, or raise --max-missing-share."
        )
    if all_past:
        refusals.append("Every unit starts past its limit. Check the direction and the value of --threshold.")
    has_failed = has_failed or "failure" in intake.events["kind"]
    if not has_series:
        cautions.append("No unit has two readings, so a stored model can score these, but none can learn from them.")
    elif not (has_failed or layout.limits):
        cautions.append(
            "No life has failed, so these can be a fleet. They are a history only if units were replaced for wear."
            if tells
            else "Nothing says which lives failed. As --history all count as failed; as --fleet they need a history."
        )
    return refusals, cautions
