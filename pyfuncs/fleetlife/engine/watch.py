"""What every shard must know of the fleet as a whole."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from fleetlife.config import Config
from fleetlife.intake import Layout


@dataclass(frozen=True)
class Watch:
    # The fleet's present, where its units share a calendar.
    latest_time: float | None = None
    # The units on which a sensor is frozen now.
    frozen_units: tuple[str, ...] = ()
    # Mending a meter takes all of a unit's past, so such a fleet cannot resume from the night before.
    has_meter_faults: bool = False


def latest_time(connection: DuckDBPyConnection, readings: str, layout: Layout, config: Config) -> float | None:
    """The latest reading, unless it lies alone far ahead: one wrong clock must not make every other unit stale."""
    if not (layout.time_is_date or config.stale_after):
        return None
    silence = max(30.0, 10 * (layout.cadence or 0))
    stretches = connection.sql(f"""
        with ends as (select max(time) as time from ({readings}) group by unit_id)
        select floor(time / {silence!r}) as stretch, max(time) from ({readings})
        where time >= (select quantile_disc(time, 0.9) from ends) group by stretch order by stretch
    """).fetchall()
    unbroken = [time for number, (stretch, time) in enumerate(stretches) if stretch == stretches[0][0] + number]
    return unbroken[-1] if unbroken else None
