"""A history that does not say which units failed ran to failure, unless an event ends the life."""

import duckdb
import polars as pl

from fleetlife.warehouse.history import ran_to_failure
from fleetlife.warehouse.records import Records


def test_a_unit_fails_at_its_last_reading_unless_an_event_ends_that_life_then_or_later():
    readings = "select unnest(['a', 'b', 'c', 'd']) as unit_id, 10::double as time, null::bool as failed"
    events = pl.DataFrame({"unit_id": ["a", "b", "c"], "time": [9.0, 10.0, 11.0], "kind": "repair", "part": ""})
    found = ran_to_failure(duckdb.connect(), Records(readings, events)).events.filter(kind="failure")
    assert sorted(found.select("unit_id", "time").rows()) == [("a", 10), ("d", 10)]
