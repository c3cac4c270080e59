"""Through any sequence of nights, a life that was learned is never dropped unless the user says so."""

import shutil
import tempfile
from pathlib import Path

import polars as pl
import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import fleetlife
import stand_ins
from fleetlife.config import DEFAULT_CHAINS, Config
from fleetlife.job.publishing import open_run
from fleetlife.lifecycle import tuning
from fleetlife.lifecycle.store import LifeStore, Standing, stands
from fleetlife.warehouse.folder import write_json
from jobs import manifest, saved, table
from stand_ins import failed_serials, learned, life_of, machine, machines

pytestmark = pytest.mark.long


class Nights(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.patch, self.folder = pytest.MonkeyPatch(), Path(tempfile.mkdtemp())
        self.gate, self.out = stand_ins.install(self.patch), self.folder / "warehouse"
        self.serials = iter(range(1, 1000))
        # How many readings each machine of the fleet has had.
        self.ages = {}
        self.batches, self.decimals = [], 3
        # The lives that the active model must have, and those that the store must.
        self.owed, self.told = set(), set()

    def teardown(self):
        self.patch.undo()
        shutil.rmtree(self.folder)

    def new(self, count):
        return [next(self.serials) for _ in range(count)]

    def export(self, rows, name):
        return saved(rows.with_columns(pl.selectors.starts_with("sensor").round(self.decimals)), self.folder / name)

    def night(self, history=None, since=None, command=fleetlife.run, **options):
        rows = [machine(serial)[(since or {}).get(serial, 0) : age] for serial, age in self.ages.items()]
        if history is not None:
            options["history"] = self.export(history, "history.parquet")
        fleet = self.export(pl.concat(rows), "fleet.parquet")
        command(fleet=fleet, append=since is not None, failure_column="failed", out=self.out, quiet=True, **options)
        self.told |= {serial for serial, age in self.ages.items() if age == life_of(serial)}

    @initialize(has_history=st.booleans())
    def first_night(self, has_history):
        past = self.new(11)
        self.ages = dict.fromkeys(self.new(4), 11) | (
            {} if has_history else {serial: life_of(serial) for serial in past}
        )
        self.batches = [machines(past)] if has_history else []
        self.night(self.batches[0] if has_history else None)
        self.owed, self.told = set(past), set(past)

    @rule(appends=st.booleans(), drops_failed=st.booleans(), only_scores=st.booleans(), is_bad=st.booleans())
    def days_pass(self, appends, drops_failed, only_scores, is_bad):
        before = dict(self.ages)
        self.ages = {
            serial: min(age + 4, life_of(serial))
            for serial, age in before.items()
            if age < life_of(serial) or appends or not drops_failed
        } | dict.fromkeys(self.new(1), 11)
        failed = {serial for serial, age in self.ages.items() if before.get(serial, 0) < age == life_of(serial)}
        self.gate.bad = failed if is_bad else set()
        self.night(since=before if appends else None, command=fleetlife.score if only_scores else fleetlife.run)
        if not (is_bad or only_scores):
            self.owed |= failed

    @rule(reuses_id=st.booleans(), is_bad=st.booleans(), methods=st.sampled_from([None, "markov"]))
    def batch_arrives(self, reuses_id, is_bad, methods):
        serials = self.new(2)
        self.batches.append(pl.concat([machine(serials[0], "m1" if reuses_id else None), machine(serials[1])]))
        self.gate.bad = set(serials) if is_bad else set()
        self.night(self.batches[-1], methods=methods)
        self.told |= set(serials)
        assert bool(learned(self.out) & set(serials)) != is_bad
        self.owed |= set() if is_bad else set(serials)

    @rule(choice=st.integers(0, 99), decimals=st.sampled_from([1, 2, 3]))
    def all_is_exported_again(self, choice, decimals):
        self.decimals, self.gate.bad = decimals, set()
        self.night(self.batches[choice % len(self.batches)] if self.batches else None)

    @rule(chain=st.sampled_from(sorted(DEFAULT_CHAINS)))
    def tuning_chooses(self, chain):
        with open_run(Config(out=self.out, quiet=True), "tune") as run:
            write_json(run.state / tuning.CHOICE, vars(DEFAULT_CHAINS[chain]))

    @precondition(lambda self: self.out.exists() and self.previous_version())
    @rule()
    def user_rolls_back(self):
        fleetlife.rollback(out=self.out, quiet=True)
        self.owed = learned(self.out)

    @rule(choice=st.integers(0, 99))
    def user_forgets(self, choice):
        listed = table(self.out, "stored_lives").filter(standing="learned", failures=1).remove(unit_id="m1")
        unit, record = listed.select("unit_id", "record").row(choice % len(listed))
        fleetlife.forget(records=[record], out=self.out, quiet=True)
        assert learned(self.out) == self.owed - {int(unit[1:])}
        self.owed = learned(self.out)

    def previous_version(self):
        versions = table(self.out, "model_versions").filter(decision="promoted")
        return versions.filter(model_version=manifest(self.out)["model_version"])["previous_version"].item()

    @invariant()
    def nothing_is_lost(self):
        assert learned(self.out) >= self.owed
        self.owed = learned(self.out)
        with open_run(Config(out=self.out, quiet=True), "look") as run:
            store, layout = LifeStore(run), run.model.recipe.layout
            kept = store.latest(*set(Standing) - {Standing.REPLACED})
            assert set(failed_serials(run.connection, store.files.read(kept, layout))) == self.told
            in_model = store.files.read(store.index.filter(stands(Standing.LEARNED)), layout)
            assert set(failed_serials(run.connection, in_model)) == self.owed


TestNights = seed(0)(Nights).TestCase
TestNights.settings = settings(
    max_examples=6,
    stateful_step_count=14,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
