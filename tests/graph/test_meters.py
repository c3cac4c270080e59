"""A meter of running hours that strays, is reset or rolls over still gives the unit's age."""

import pytest

from small_graph import Graph, unit

# What the meter read on each day, and the ages that follow.
METERS = {
    "steady": ([100, 110, 120, 130, 140, 150], [100, 110, 120, 130, 140, 150]),
    "new": ([0, 0, 10, 20, 30, 40], [0, 0, 10, 20, 30, 40]),
    "booting for days": ([100, 0, 0, 0, 0, 150], [100, 100, 100, 100, 100, 150]),
    "a spike": ([100, 110, 9000, 130, 140, 150], [100, 110, 110, 130, 140, 150]),
    "a dip of three": ([100, 110, 17, 18, 19, 150], [100, 110, 110, 110, 110, 150]),
    "reset": ([100, 110, 5, 15, 25, 35], [100, 110, 120, 130, 140, 150]),
    "rolled over": ([975, 985, 995, 8, 18, 28], [975, 985, 995, 1008, 1018, 1028]),
    "rolled over in 16 bits": ([65515, 65525, 65535, 2, 12, 22], [65515, 65525, 65535, 65538, 65548, 65558]),
    "slipped back": ([100, 120, 122, 119, 120, 121], [100, 120, 122, 122, 123, 124]),
    "replaced": ([100, 110, 120, 5, 15, 25], [100, 110, 120, 5, 15, 25]),
    "failed": ([100, 110, 120, 5, 15, 25], [100, 110, 120, 5, 15, 25]),
    "one part replaced": ([100, 110, 120, 5, 15, 25], [100, 110, 120, 130, 140, 150]),
}


@pytest.fixture(scope="module")
def mended():
    fleet = [
        unit(name, range(6), age=read, failed=[name == "failed" and day == 2 for day in range(6)])
        for name, (read, _) in METERS.items()
    ]
    events = [(False, "replaced", 2, "replacement", ""), (False, "one part replaced", 2, "replacement", "seal")]
    return Graph(fleet=fleet, events=events, has_meter_falls=True, by_part=True)["stg_readings"].sort("reading_time")


@pytest.mark.parametrize("name", METERS)
def test_a_meter_is_mended_unless_the_whole_unit_is_new(mended, name):
    assert mended.filter(unit_id=name)["meter"].to_list() == METERS[name][1]


def test_a_reading_without_a_meter_has_the_age_of_the_one_before():
    history = unit("a", range(5), age=[100, 110, None, 130, 140], failed=[False] * 4 + [True])
    graph = Graph(history, history.head(3), has_age_gaps=True)
    assert graph["fleet_lives"]["end_age"].to_list() == [110]
