"""Leaves out what was not yet known at a moment, for --as-of and for back-tests as of past dates."""

from fleetlife.errors import InputError
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout


def known_at(readings: str, moment: float) -> str:
    """The readings up to the moment. A unit that has later ones is marked as not failed, unless a flag says so.

    A flag on every row of a unit gives away its outcome, which was not known before its last row.
    """
    until = f"'{moment!r}'::double"
    return f"""(
        select readings.* replace (if(is_foretold is null, failed, failed is true and not is_foretold) as failed)
        from {readings} as readings left join (
            select unit_id, bool_and(failed) is true as is_foretold from {readings}
            group by unit_id having max(time) > {until}
        ) using (unit_id)
        where time <= {until})"""


def as_of(source: Source, readings: str, layout: Layout) -> str:
    """The readings that --as-of allows."""
    moment = source.options.latest_known(is_dated=layout.time_is_date)
    if moment is None:
        return readings
    if layout.shape.is_lifetimes:
        raise InputError(f"{source.title} is a table of lifetimes, which says not when each was known. Drop --as-of.")
    known = known_at(readings, moment)
    if not source.query(f"select 1 from {known} limit 1"):
        raise InputError(f"{source.title} has no reading up to {source.options.as_of}. Give a later --as-of.")
    return known
