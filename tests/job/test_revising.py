"""The flags and commands that say which lives a model learns, played in turn on one real warehouse."""

import shutil

import polars as pl
import pytest

from fleetlife.simulator import simulate
from jobs import assert_same_rows, counted_in_numpy, fingerprint, fleetlife, stored, table
from nights import Nights

FIRST = simulate(14, seed=30, first_unit=201, typical_life=60).readings
# Other machines, the first four of which have ids that `FIRST` has too.
MORE = simulate(8, seed=31, first_unit=211, typical_life=60).readings
IN_SERVICE = simulate(22, seed=32, first_unit=301, typical_life=60, in_service=True).readings
FIRST_NAMES = set(FIRST["unit"])
ALL_NAMES = FIRST_NAMES | {f"{unit}#2" if unit in FIRST_NAMES else unit for unit in MORE["unit"]}
# The record of the first history's pump-0211, after the 30 of the simulated warehouse.
OLDER_NAMESAKE = 41


def renumbered(rows, by):
    return rows.with_columns(unit="pump-" + (pl.col("unit").str.tail(4).cast(int) + by).cast(str).str.zfill(4))


@pytest.fixture
def nights(shared, simulated):
    def build(folder):
        nights, run = Nights(folder), {"methods": "markov"}
        start = simulated / "warehouse"
        nights.play("started over", "run", after=start, history=FIRST, fleet=IN_SERVICE, start_over=True, **run)
        # The fleet's ids now mean other machines: all the past lives, so that their states are published.
        run |= {"history": MORE, "fleet": pl.concat([renumbered(FIRST, 100), renumbered(MORE, 104)])}
        nights.play("refused", "run", after="started over", exits=2, **run)
        nights.play("same fleet", "run", after="refused", same_fleet=True, **run)
        nights.play("rolled back", "rollback", after="same fleet")
        nights.play("recalled", "recall", after="rolled back", batch=3)
        nights.play("forgotten", "forget", "pump-0201", after="recalled", record=OLDER_NAMESAKE)

    return Nights(shared("revised-lives", build))


def learned(warehouse):
    return set(table(warehouse, "history_lives")["unit_id"])


def standings(warehouse):
    listed = pl.read_csv(fleetlife("lives", format="csv", out=warehouse).out.encode())
    return dict(listed["standing"].value_counts().rows())


def forecast_by(warehouse):
    return table(warehouse, "rul_forecasts")["model_version"].unique().item()


def test_start_over_fits_on_tonights_history_and_sets_the_stored_lives_aside(nights):
    assert nights.last_decision("started over") == (2, "fit", "promoted")
    assert learned(nights / "started over") == FIRST_NAMES
    assert standings(nights / "started over") == {"learned": 14, "set_aside": 30}


def test_a_fleet_that_contradicts_the_stored_one_is_refused_and_the_flags_are_named(nights):
    assert "--start-over" in nights.log("refused")
    assert "--same-fleet" in nights.log("refused")
    assert fingerprint(nights / "refused") == fingerprint(nights / "started over")


def test_same_fleet_learns_from_both_histories_and_keeps_both_machines_of_one_id(nights):
    assert nights.last_decision("same fleet") == (3, "count_update", "promoted")
    assert learned(nights / "same fleet") == ALL_NAMES
    assert forecast_by(nights / "same fleet") == 3


def test_new_history_is_added_to_the_counts_as_if_counted_at_once_under_the_same_thresholds(nights):
    before, after = nights / "started over", nights / "same fleet"
    assert stored(after, "markov_thresholds").equals(stored(before, "markov_thresholds"))
    counts = stored(after, "markov_counts").drop("candidate_id", "fold")
    assert_same_rows(counts, counted_in_numpy(after), ["from_state", "to_state"])
    assert not stored(after, "markov_transitions").equals(stored(before, "markov_transitions"))


def test_a_count_is_judged_by_each_chains_own_error_on_the_lives_that_were_trusted(nights):
    decision = table(nights / "same fleet", "model_versions").row(-1, named=True)
    assert "Its error on 14 lives" in decision["reason"]
    assert 0 < abs(decision["candidate_error"] / decision["active_error"] - 1) < 0.1


def test_rollback_restores_the_model_before_with_its_lives_and_forecasts_the_stored_fleet(nights):
    warehouse = nights / "rolled back"
    assert (forecast_by(warehouse), learned(warehouse)) == (2, FIRST_NAMES)
    assert standings(warehouse) == {"learned": 14, "declined": 8, "set_aside": 30}
    restored, fresh = (
        table(each, "markov_transitions").drop("run_id") for each in (warehouse, nights / "started over")
    )
    assert restored.equals(fresh)
    listed = pl.read_csv(fleetlife("models", format="csv", out=warehouse).out.encode())
    assert listed.filter("is_active").select("model_version", "decision").rows() == [(2, "restored")]


def test_recall_refits_with_a_batch_that_was_left_out_and_forecasts_with_it(nights):
    warehouse = nights / "recalled"
    assert nights.last_decision("recalled") == (4, "refit", "promoted")
    assert (forecast_by(warehouse), learned(warehouse)) == (4, ALL_NAMES)
    assert standings(warehouse) == {"learned": 22, "set_aside": 30}
    assert stored(warehouse, "markov_counts")["transition_count"].sum() == len(FIRST) + len(MORE)


def test_forget_refits_without_a_unit_and_a_record_and_keeps_the_records_namesake(nights):
    warehouse = nights / "forgotten"
    assert (forecast_by(warehouse), learned(warehouse)) == (5, ALL_NAMES - {"pump-0201", "pump-0211#2"})
    assert standings(warehouse) == {"learned": 20, "forgotten": 2, "set_aside": 30}
    kept = FIRST.remove(pl.col("unit").is_in(["pump-0201", "pump-0211"]))
    assert stored(warehouse, "markov_counts")["transition_count"].sum() == len(kept) + len(MORE)


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["forget", "pump-0211"], f"records {OLDER_NAMESAKE}, 45"),
        (["recall", "pump-0999"], "no unit 'pump-0999'"),
        (["forget"], "Name the units"),
        (["rollback", 7], "versions: 1, 2, 3."),
    ],
)
def test_a_choice_that_is_unclear_or_not_stored_is_refused(words, told, nights, tmp_path):
    warehouse = shutil.copytree(nights / "recalled", tmp_path / "warehouse", symlinks=True)
    assert told in fleetlife(*words, out=warehouse, exits=2).err
