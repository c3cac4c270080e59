"""Publishes what describes the policy, and keeps it for the nights on which the same terms hold."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

from fleetlife.config.decisions import POLICIES
from fleetlife.engine.decision_options import decision_options
from fleetlife.warehouse.folder import link_or_copy, read_json, write_json
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run

# Past this share of lives with no end in view, the back-test says little about the cost of old age.
NOTABLE_UNFINISHED_SHARE = 0.2
# These describe the policy and not the units, so every shard has the same rows.
POLICY_TABLES = ("policy_costs", "decision_settings")


def kept_costs(run: Run, model: StoredModel) -> dict[str, Path]:
    """The `POLICY_TABLES` of the last scoring, unless the back-test must be costed again."""
    folder = run.state / "policy"
    if not (folder.exists() and read_json(folder / "basis.json") == _basis(run, model)):
        return {}
    return {table: folder / f"{table}.parquet" for table in POLICY_TABLES}


def publish_decisions(run: Run, model: StoredModel, parts: dict[str, list[Path]]) -> None:
    """`parts` has each shard's file of every model that was built and is published."""
    folder = run.state / "policy"
    folder.mkdir(exist_ok=True)
    for table in POLICY_TABLES:
        kept = folder / f"{table}.parquet"
        if table in parts:
            kept.unlink(missing_ok=True)
            link_or_copy(parts[table][0], kept)
        run.link(table, kept)
    write_json(folder / "basis.json", _basis(run, model))
    _note_doubts(run)


def _basis(run: Run, model: StoredModel) -> dict[str, Any]:
    """All that the costs of the back-test depend on."""
    return {
        "fleetlife": version("fleetlife"),
        "policies": list(POLICIES),
        "model_version": model.version,
        "methods": sorted(run.config.methods),
        "options": decision_options(run.config).row(0, named=True),
    }


def _note_doubts(run: Run) -> None:
    policy = run.read("decision_settings")["policy"].item()
    if run.config.policy not in (None, policy):
        run.progress.note(
            "The optimal policy needs the Markov chain, and so a failed life and `markov` among --methods. "
            "The thresholds decide instead."
        )
    costs = {row["policy"]: row for row in run.read("policy_costs").to_dicts()}
    # The back-test takes every failure to renew its unit, which is no fair test of a plan that counts on repairs.
    if policy not in costs or (len(run.read("expected_failures")) and len(run.read("repair_effects"))):
        return
    if (unfinished := costs["run_to_failure"]["unfinished_share"]) > NOTABLE_UNFINISHED_SHARE:
        run.progress.note(
            f"About {unfinished:.0%} of lives outlast every record of the history, "
            "so policy_costs covers only the ages that were seen."
        )
    age = costs["fixed_age"]["replacement_age"]
    rivals = {
        "fixed_age": "running to failure" if age is None else f"replacing every unit at age {age:.4g}",
        "signal_level": "booking each unit once one signal passes a level",
    }
    best = min(rivals.keys() & costs.keys(), key=lambda name: (costs[name]["cost_rate"], name))
    if costs[policy]["cost_rate"] > costs[best]["cost_rate"] * (1 + 1e-9):
        run.progress.note(f"In the back-test, {rivals[best]} costs less than the {policy} policy. See policy_costs.")
