"""From readings and events to lives, their ages, their folds and their silences."""

import duckdb
import polars as pl
import pytest

from small_graph import Graph, failed_unit, unit

LIFE = ["outcome", "entry_age", "end_age", "reading_count"]


def lives_of(graph, name, columns=LIFE):
    return graph["fleet_lives"].filter(unit_id=name).sort("part", "life_number").select(columns).rows()


@pytest.mark.parametrize(
    ("starts", "options", "entry_age"),
    [
        ([1, 1, 3], {}, 50),
        ([1, 1, 4], {}, 0),
        ([-5, 1, 1], {}, 0),
        ([1, 1, 1], {"time_is_date": True}, 0),
        ([1, 1, 1], {"clock": "calendar"}, 0),
        ([300, 500, 900], {"clock": "age"}, 50),
    ],
)
def test_time_is_age_where_the_past_lives_start_near_zero(starts, options, entry_age):
    history = [failed_unit(f"past {n}", range(start, start + 21)) for n, start in enumerate(starts)]
    graph = Graph(history, unit("a", range(50, 60)), **options)
    assert lives_of(graph, "a") == [("running", entry_age, entry_age + 9, 10)]


def test_age_follows_the_meter_and_the_fleets_pace_where_there_is_no_reading():
    history = [failed_unit(f"past {pace}", [0, 10], age=[0, 10 * pace]) for pace in (5, 8, 20)]
    fleet = [
        unit("idle", [1, 2, 3], age=[700, 701, 702]),
        unit("failed later", [1, 2, 3], age=[700, 710, 720]),
        unit("repaired", [1, 2, 5, 6], age=[700, 710, 740, 750]),
        unit("no meter", [1, 2, 3]),
    ]
    events = [(False, "failed later", 5, "failure", ""), (False, "repaired", 3, "repair", "")]
    graph = Graph(history, fleet, events=events, time_is_date=True)
    assert lives_of(graph, "idle") == [("running", 700, 702, 3)]
    assert lives_of(graph, "failed later") == [("failed", 700, 736, 3)]
    assert lives_of(graph, "repaired") == [("censored", 700, 718, 2), ("running", 16, 26, 2)]
    assert lives_of(graph, "no meter") == [("running", 0, 16, 3)]
    assert lives_of(graph, "repaired", ["life_number", "start_time", "end_time"]) == [(1, 1, 3), (2, 5, 6)]


def test_a_reading_at_the_moment_of_an_event_ends_the_old_life_and_an_event_is_of_one_side_only():
    events = [(False, "a", 3, "failure", "leak"), (False, "a", 3, "replacement", ""), (True, "a", 5, "failure", "")]
    graph = Graph(unit("a", range(1, 6)), unit("a", range(1, 7)), events=events)
    assert lives_of(graph, "a", [*LIFE, "mode"]) == [("failed", 1, 3, 3, "leak"), ("running", 1, 3, 3, None)]
    assert graph["history_lives"].select(LIFE).rows() == [("failed", 1, 5, 5)]


def test_a_part_ends_by_its_own_events_and_by_those_of_its_machine():
    events = [(True, "past", 4, "failure", "seal"), (True, "past", 5, "replacement", "belt")]
    events += [
        (False, "a", 2, "replacement", "seal"),
        (False, "a", 4, "replacement", ""),
        (False, "b", 6, "failure", ""),
    ]
    fleet = [unit(name, range(1, 7)) for name in "ab"]
    graph = Graph(unit("past", range(1, 7)), fleet, events=events, by_part=True)
    assert sorted(graph["known_parts"].rows()) == [("belt", 0), ("seal", 1)]
    assert lives_of(graph, "a", ["part", "end_age"]) == [("belt", 4), ("belt", 2), *[("seal", 2)] * 3]
    assert lives_of(graph, "b", ["part", "outcome"]) == [
        ("(other)", "failed"),
        ("belt", "running"),
        ("seal", "running"),
    ]


def test_a_reading_at_the_limit_has_failed_and_the_first_limit_to_be_crossed_counts():
    fleet = [
        unit("at the upper", range(1, 5), signal_1=[5, 8, 9, 5], signal_2=0.0),
        unit("at the lower", range(1, 5), signal_1=[5, 2, 3, 5], signal_2=0.0),
        unit("both", range(1, 5), signal_1=[5, 5, 10, 10], signal_2=[0.0, 0.0, 4.0, 4.0]),
    ]
    lives = Graph(fleet=fleet, limits={1: (2, 9), 2: (None, 1)})["fleet_lives"].sort("unit_id")
    assert lives.select("end_age", "end_time", "limiting_signal").rows() == [
        (2, 2, "signal_1"),
        (3, 3, "signal_1"),
        (2.25, 2.25, "signal_2"),
    ]


@pytest.mark.parametrize(("running", "typical_life"), [([10, 10, 10], 600), ([900, 900, 1000], 900)])
def test_a_typical_life_is_the_median_failure_unless_most_lives_run_longer(running, typical_life):
    history = [failed_unit(f"failed {end}", range(1, end + 1)) for end in (400, 800)]
    history += [unit(f"running {n}", range(1, end + 1)) for n, end in enumerate(running)]
    history += [unit("past its limit", range(1, 5), signal_1=99)]
    scale = Graph(history, unit("in service", [1, 5000]), limits={1: (None, 9)})["time_scale"].row(0, named=True)
    assert (scale["typical_life"], scale["life_count"], scale["failure_count"]) == (typical_life, 5, 2)
    assert (scale["oldest_age"], scale["has_short_records"]) == (max(800, *running), False)
    assert scale["chain_step"] * typical_life == pytest.approx({600: 3, 900: 5}[typical_life])


@pytest.mark.parametrize(("first", "is_short"), [(75, False), (76, True)])
def test_records_are_short_if_they_hold_less_than_a_quarter_of_a_life(first, is_short):
    scale = Graph(failed_unit("a", range(first, 101)), clock="age")["time_scale"]
    assert scale["has_short_records"].item() == is_short


@pytest.mark.parametrize(
    ("history", "limits", "message"),
    [
        (unit("a", [1, 2]), None, "no life has failed, no limit is set"),
        (unit("a", [1, 2], signal_1=10), {1: (None, 9)}, "every life starts past its limit"),
        (failed_unit("a", [1]), None, "no life has two readings"),
    ],
)
def test_a_history_that_can_teach_nothing_is_refused(history, limits, message):
    with pytest.raises(duckdb.Error, match=f"Bad input: {message}"):
        Graph(history, limits=limits)["tracks"]


def past_lives(failed, running):
    return [(failed_unit if n < failed else unit)(f"unit {n}", range(1, 11)) for n in range(failed + running)]


@pytest.mark.parametrize(("failed", "folds"), [(2, 0), (3, 3), (10, 5)])
def test_each_unit_is_held_out_of_one_fold_and_the_failures_are_dealt_evenly(failed, folds):
    graph = Graph(past_lives(failed, 4), backtests=True)
    held_out = graph["tracks"].filter(purpose="held_out")
    assert len(graph["tracks"]) == (1 + folds) * (failed + 4)
    assert len(held_out) == held_out["unit_id"].n_unique() == (failed + 4 if folds else 0)
    assert held_out.filter("is_failed")["fold"].unique_counts().to_list() == [failed // max(folds, 1)] * folds
    learned = graph["fold_lives"].select("fold", "life_id")
    assert sorted(learned.rows()) == sorted(graph["tracks"].filter("is_training").select("fold", "life_id").rows())


@pytest.mark.parametrize(
    "size",
    [
        {"fewest_sampled_units": 10, "most_sampled_units": 0},
        {"fewest_sampled_units": 0, "most_sampled_units": 10},
        {"fewest_sampled_units": 0, "sampled_readings": 100},
    ],
)
def test_a_sample_favours_the_failures_and_is_weighed_back_to_the_fleet(size):
    tracks = Graph(past_lives(4, 30), **size)["tracks"]
    sampled = tracks.filter("is_learning").group_by("is_failed", "sample_weight").len()
    assert sorted(sampled.rows()) == [(False, 5, 6), (True, 1, 4)]
    assert tracks["is_training"].all()


@pytest.mark.parametrize(
    ("stale_after", "stale"),
    [(None, {"daily, 8 days ago", "weekly, 36 days ago"}), (35, {"weekly, 36 days ago"})],
)
def test_a_unit_is_stale_after_a_week_and_five_missed_readings_unless_a_flag_says_when(stale_after, stale):
    fleet = [unit(f"daily, {ago} days ago", range(90 - ago, 101 - ago)) for ago in (0, 7, 8)]
    fleet += [unit(f"weekly, {ago} days ago", [86 - ago, 93 - ago, 100 - ago]) for ago in (35, 36)]
    fleet += [unit("ahead", [5000, 5001])]
    graph = Graph(past_lives(1, 0), fleet, latest_time=100.0, stale_after=stale_after)
    units = graph["unit_reporting"].join(graph["tracks"], on="track_id")
    assert set(units.filter("is_stale")["unit_id"]) == stale
    assert sorted(units["silent_for"]) == [0, 0, 7, 8, 35, 36]


def test_a_units_attributes_are_those_of_its_latest_reading():
    graph = Graph(unit("a", [1, 2], attribute_1="past"), unit("a", [1, 2], attribute_1=["old", "new"]))
    assert dict(graph["unit_attributes"].select("is_history", "attribute_1").rows()) == {True: "past", False: "new"}


def test_only_a_running_life_in_service_is_a_track():
    graph = Graph(past_lives(1, 0), [unit("runs", [1, 2]), failed_unit("failed", [1, 2])])
    tracks = graph["tracks"].filter(~pl.col("is_history"))
    assert tracks.select("unit_id", "purpose", "scaled_entry_age", "scaled_end_age").rows() == [
        ("runs", "fleet", 0.1, 0.2)
    ]


def test_the_readings_of_a_unit_that_is_down_belong_to_no_life():
    readings = unit("a", range(1, 9), failed=[False, False, True, True, True, False, False, False])
    graph = Graph(fleet=readings, events=[(False, "a", 3, "failure", "")])
    assert lives_of(graph, "a") == [("failed", 1, 3, 3), ("running", 1, 3, 3)]


def test_a_life_of_one_reading_says_nothing_of_the_meters_pace():
    history = [failed_unit("a", [0, 10], age=[0, 80]), *(unit(name, [5], age=[40]) for name in "bc")]
    assert Graph(history)["clock"].select("meter_advances", "age_rate").row(0) == (True, 8)


@pytest.mark.parametrize(("starts", "is_unknown"), [([0, 0, 1], True), ([0, 40, 80], False)])
def test_ages_are_unknown_where_most_records_begin_with_the_export_and_one_outlasts_it(starts, is_unknown):
    history = [(failed_unit if n else unit)(f"unit {n}", range(start, 100)) for n, start in enumerate(starts)]
    assert Graph(history, time_is_date=True, usual_interval=1.0)["age_origin"].item() == is_unknown
