"""What to do tonight, by table."""

import pytest

from fleetlife.lifecycle.policy import (
    Action,
    Arrival,
    News,
    after_rejection,
    blames_recipe,
    is_new_change,
    plan,
    plan_arrival,
)

KEEP, COUNT, REFIT, START_OVER, REFUSE = Action
OTHER_COLUMNS = {"has_new_layout": True, "has_history": True}
BATCH, FAILURES = {"history_records": 4, "history_failures": 4}, {"service_failures": 3}
RECIPE = {"recipe_change": "another chain", "recipe_is_asked": True}


@pytest.mark.parametrize(
    ("facts", "action"),
    [
        ({}, KEEP),
        ({"has_model": False}, START_OVER),
        ({"says_start_over": True}, START_OVER),
        # A model of a history may score any fleet, since no learned life is at stake.
        ({"contradicts": True}, KEEP),
        ({"contradicts": True, "has_lives_from_fleet": True}, REFUSE),
        ({"contradicts": True, "has_lives_from_fleet": True, "says_same_fleet": True}, KEEP),
        ({"contradicts": True, "has_history": True}, REFUSE),
        ({"contradicts": True, "has_history": True, "history_is_familiar": True}, KEEP),
        ({"contradicts": True, "has_history": True, "levels_are_foreign": True}, START_OVER),
        ({"contradicts": True, "has_history": True, "is_simulated": True}, START_OVER),
        (OTHER_COLUMNS, REFIT),
        (OTHER_COLUMNS | {"levels_are_foreign": True}, START_OVER),
        (OTHER_COLUMNS | {"shared_signals": 0.8}, REFIT),
        (OTHER_COLUMNS | {"shared_signals": 0.2}, REFUSE),
        (OTHER_COLUMNS | {"shared_signals": 0.2, "says_same_fleet": True}, REFIT),
        (OTHER_COLUMNS | {"has_same_time_column": False}, REFUSE),
        (OTHER_COLUMNS | {"shared_signals": 0, "can_read_stored": False}, START_OVER),
        (OTHER_COLUMNS | {"can_read_stored": False, "says_same_fleet": True}, REFUSE),
    ],
)
def test_whether_the_stored_lives_bear_on_tonight(facts, action):
    step = plan_arrival(Arrival(**facts))
    assert step.action is action
    assert action is not REFUSE or "--start-over" in step.why


@pytest.mark.parametrize(
    ("facts", "action", "words"),
    [
        ({}, KEEP, ""),
        ({"drifted": ("oil",)}, KEEP, ""),
        ({"has_grown": True}, KEEP, ""),
        ({"recipe_change": "other methods"}, KEEP, ""),
        (BATCH, COUNT, "new history"),
        (FAILURES, COUNT, "3 newly failed"),
        (FAILURES | {"recent_failures": 25, "fitted_recent_failures": 20}, COUNT, "no drift"),
        (FAILURES | {"learned_failures": 197}, COUNT, "no drift"),
        (FAILURES | {"learned_failures": 198}, REFIT, "doubled"),
        (FAILURES | {"recent_failures": 13, "fitted_recent_failures": 10}, REFIT, "of late"),
        (FAILURES | {"recipe_change": "other methods"}, REFIT, "other methods"),
        (FAILURES | {"fitted_failures": 10, "learned_failures": 10}, COUNT, "no drift"),
        (FAILURES | {"fitted_failures": 9}, REFIT, "few failures"),
        (FAILURES | {"has_chain": False}, REFIT, "no chain"),
        (BATCH | {"drifted": ("oil",)}, REFIT, "drift in oil"),
        (BATCH | {"corrects_history": True}, REFIT, "corrects"),
        ({"has_grown": True, "fitted_failures": 9}, REFIT, "few failures"),
        ({"departure": "0 units failed where 9 were expected"}, REFIT, "9 were expected"),
        ({"is_forced": True}, REFIT, "--force"),
        (RECIPE, REFIT, "all stored lives"),
    ],
)
def test_whether_to_keep_count_or_refit(facts, action, words):
    step = plan(News(**facts))
    assert step.action is action
    assert words in step.why


@pytest.mark.parametrize(
    ("facts", "tries"),
    [
        (BATCH, [BATCH]),
        (RECIPE, [RECIPE]),
        (BATCH | FAILURES, [BATCH | FAILURES, BATCH]),
        (BATCH | RECIPE, [BATCH | RECIPE, BATCH | {"recipe_is_asked": True}]),
        (FAILURES, [FAILURES, FAILURES | {"counts_were_rejected": True}]),
    ],
)
def test_what_is_tried_when_every_challenger_is_rejected(facts, tries):
    news, tried = News(**facts), []
    while news:
        tried.append(news)
        news = after_rejection(news, plan(news).action)
    assert tried == [News(**each) for each in tries]


@pytest.mark.parametrize(
    ("first", "last", "was_promoted", "is_blamed"),
    [
        (RECIPE, RECIPE, True, False),
        (RECIPE, RECIPE, False, True),
        (BATCH | RECIPE, BATCH, True, True),
        (BATCH | RECIPE, BATCH, False, False),
        (BATCH | FAILURES | RECIPE, BATCH, True, False),
    ],
)
def test_a_recipe_is_blamed_only_when_nothing_else_can_be(first, last, was_promoted, is_blamed):
    assert blames_recipe(News(**first), News(**last), was_promoted=was_promoted) == is_blamed


@pytest.mark.parametrize(("recent_failures", "is_new"), [(None, True), (20, False), (40, True)])
def test_a_departure_soon_after_another_is_the_same_change(recent_failures, is_new):
    assert is_new_change(News(departure="…", service_failures=5, recent_failures=recent_failures)) == is_new
