"""Lives whose wear and true ends are known, cut short in the ways that crews do it."""

import numpy as np
import pytest

from fleetlife.methods import crews
from fleetlife.methods.contract import CannotServeError

STEP = 0.0125


def kept(ends_at, *, count=240, ending="replaced", noise=0.02, overlooked=8):
    """Wear climbs from 0 to 1 in random steps, a life on average. `ends_at(wear, random)` is where a crew cuts one.

    Returns the records, and the ages at which they would have failed.
    """
    random, paths, endings, lives = np.random.default_rng(0), [], [], []
    for number in range(count):
        wear = np.cumsum(random.gamma(0.5, 2 * STEP, 400))
        wear = wear[: np.searchsorted(wear, 1) + 1]
        last = len(wear) - 1 if overlooked and number % overlooked == 0 else min(ends_at(wear, random), len(wear) - 1)
        paths.append(wear[: last + 1] + random.normal(0, noise, last + 1))
        endings.append("failed" if last == len(wear) - 1 and overlooked else ending)
        lives.append(len(wear) * STEP)
    lengths, level = np.array([len(path) for path in paths]), 3 * np.concatenate(paths)
    ages = np.concatenate([STEP * np.arange(1, length + 1) for length in lengths])
    life, columns = np.repeat(np.arange(count), lengths), np.column_stack([level, level])
    return crews.Records(life, ages, columns, lengths * STEP, np.array(endings), np.ones(count)), np.array(lives)


def by_wear(wear, _):
    return np.searchsorted(wear, 0.7)


def by_age(*_):
    return 50


def by_chance(_, random):
    return random.integers(5, 100)


def by_either(wear, random):
    return by_wear(wear, random) if random.random() < 0.3 else by_chance(wear, random)


def draws(records):
    return np.random.default_rng(1).random(len(records.end_age))


@pytest.mark.parametrize(
    ("ends_at", "ending", "verdict"),
    [
        (by_wear, "replaced", "follows_wear"),
        (by_wear, "worn", "follows_wear"),
        (by_age, "replaced", "unrelated"),
        (by_chance, "stopped", "unrelated"),
        (by_either, "stopped", "leans_to_wear"),
        (by_chance, "worn", "unseen_wear"),
    ],
)
def test_the_evidence_tells_a_crew_that_goes_by_wear_from_one_that_does_not(ends_at, ending, verdict):
    records, _ = kept(ends_at, ending=ending, count=600)
    [found] = crews.weigh(records)
    assert (found.ending, found.verdict, found.life_count) == (ending, verdict, (records.ending == ending).sum())


def test_a_handful_of_replacements_is_no_evidence():
    [found] = crews.weigh(kept(by_wear, count=4)[0])
    assert found.concordance > 0.7 and found.verdict == "unrelated"


def test_a_signal_that_only_counts_age_sets_no_life_apart():
    records, _ = kept(by_chance)
    clocks = crews.Records(**vars(records) | {"columns": np.sqrt(np.column_stack([records.age] * 2))})
    assert crews.weigh(clocks)[0].concordance == 0.5


@pytest.mark.parametrize("ends_at", [by_wear, by_either])
def test_completed_lives_last_as_long_as_they_would_have(ends_at):
    records, truth = kept(ends_at, count=1600)
    found, cut = (
        crews.complete(crews.fit(records, ["replaced"], is_seen=True), records, draws(records)),
        ~records.failed,
    )
    assert np.isnan(found.full_age[~cut]).all() and not found.is_bound.any()
    gained, lost = (ends[cut] - records.end_age[cut] for ends in (found.full_age, truth))
    # A life that goes on from a level has mostly jumped past it, so the completions fall a little short.
    assert gained.min() > 0 and 0.85 < gained.mean() / lost.mean() < 1.05


def test_the_overlooked_lives_stand_for_those_that_were_taken_out():
    records, _ = kept(by_wear)
    weights = crews.survivor_weights(crews.fit(records, ["replaced"], is_seen=True), records)
    assert (weights[records.first] == 1).all()
    assert np.median(weights[records.last][records.failed]) == pytest.approx(8, rel=0.15)


def test_with_no_failure_the_lives_that_look_worn_end_where_they_were_replaced():
    records, _ = kept(lambda wear, random: by_wear(wear, random) if random.random() < 0.8 else 10, overlooked=0)
    found, is_young = (
        crews.complete(crews.fit(records, ["replaced"], is_seen=True), records, draws(records)),
        records.end_age < 0.14,
    )
    assert (found.is_bound == ~is_young).mean() > 0.98
    assert (found.full_age[found.is_bound] == records.end_age[found.is_bound]).all()
    assert found.full_age[is_young].mean() == pytest.approx(0.7, abs=0.07)


def test_a_fold_with_no_failure_cannot_complete_lives_as_the_whole_history_does():
    with pytest.raises(CannotServeError):
        crews.fit(kept(by_wear, overlooked=0)[0], ["replaced"], is_seen=True, is_bound=False)


def test_wear_that_no_signal_shows_lies_between_failing_at_once_and_what_the_readings_say():
    records, truth = kept(by_chance, ending="worn", count=1600)
    endings = np.where(np.arange(len(truth)) % 8 == 1, "stopped", records.ending)
    records = crews.Records(**vars(records) | {"ending": endings})
    full_age = crews.complete(crews.fit(records, ["worn"], is_seen=False), records, draws(records)).full_age
    is_worn = endings == "worn"
    assert (np.isnan(full_age) == ~is_worn).all()
    gained, by_readings = (ends[is_worn] - records.end_age[is_worn] for ends in (full_age, truth))
    assert gained.mean() == pytest.approx(by_readings.mean() / 2, rel=0.15)
