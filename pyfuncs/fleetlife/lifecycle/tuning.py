"""Tries a grid of Markov chains on held-out units, and keeps the choice for later fits."""

import numpy as np
import polars as pl

from fleetlife.config import ChainSettings
from fleetlife.engine.build import build_in, build_or_blame_the_data
from fleetlife.engine.sources import Sources
from fleetlife.errors import InputError
from fleetlife.sizes import FEWEST_SAMPLED_UNITS, SAMPLED_READINGS
from fleetlife.tuning import pareto
from fleetlife.tuning.grid import DEFAULT_GRID, read_grid
from fleetlife.warehouse.folder import read_json, write_json
from fleetlife.warehouse.history import records_of
from fleetlife.warehouse.model import Recipe
from fleetlife.warehouse.records import Records
from fleetlife.warehouse.run import Run

CHOICE = "tuned_chain.json"


def tune(run: Run, recipe: Recipe, history: Records) -> None:
    """Publish `tuning_candidates`. Candidate 0 is the recipe's own chain, so the choice is measured against it."""
    grid = list(dict.fromkeys([recipe.chain, *read_grid(run.config.tuning_grid or DEFAULT_GRID)]))
    trials = _try(run, Sources(run.config, recipe, run.id, 0, history=_sample(run, history), candidates=grid[1:]))
    objectives = trials.select("mae", "predict_seconds").to_numpy()
    weights = np.array([run.config.error_weight, run.config.time_weight])
    chosen = pareto.select(objectives, weights)
    judged = trials.with_columns(
        is_pareto=pareto.is_pareto(objectives),
        utility=pareto.utility(objectives, weights),
        is_selected=pl.col("candidate_id") == chosen,
    )
    run.put("tuning_candidates", judged)
    write_json(run.state / CHOICE, vars(grid[chosen]))
    run.progress.note(
        f"Chose candidate {chosen} of {len(grid)}, with a held-out MAE of {trials['mae'][chosen]:.4g} "
        f"against {trials['mae'][0]:.4g} for the present chain. The next refit uses it."
    )


def tuned_chain(run: Run) -> ChainSettings | None:
    """The chain that the latest tuning chose, if there was one."""
    return ChainSettings(**read_json(run.state / CHOICE)) if (run.state / CHOICE).exists() else None


def _try(run: Run, sources: Sources) -> pl.DataFrame:
    """Each candidate's settings and results, in order of `candidate_id`."""
    from fleetlife.bridge.tuning import try_candidate

    with build_in(run, sources) as build:
        with run.progress.stage("count transitions"):
            selection = ["--select", "+markov_counts", "+tuning_cases", "+check_readings"]
            build_or_blame_the_data(build, selection, run.config, run.progress.step)
            run.manifest["model_seconds"]["tune"] = build.seconds
        if build.connection.table("tuning_cases").limit(1).pl().is_empty():
            raise InputError(
                "Tuning needs at least three failed units with a signal that can be read. Give more as --history."
            )
        candidates, trials = build.connection.table("markov_candidates").pl().sort("candidate_id"), []
        with run.progress.stage("try candidates"):
            # The first trial also pays for loading code, which is no fault of its candidate.
            try_candidate(build.connection, candidates.head(1))
            for done, candidate in enumerate(candidates.iter_slices(1)):
                run.progress.step(f"{done + 1} of {len(candidates)}", done, len(candidates))
                trials.append(try_candidate(build.connection, candidate))
    return candidates.hstack(pl.DataFrame(trials))


def _sample(run: Run, history: Records) -> Records:
    """Whole units, in the order of a hash of their ids, as the back-test takes them."""
    counted = f"select unit_id, count(*) as readings from ({history.readings}) group by unit_id order by md5(unit_id)"
    units = run.connection.sql(counted).pl()
    # Every candidate gives every reading a state in every fold, so a larger history is tuned on a sample of its units.
    kept = units.head(max(FEWEST_SAMPLED_UNITS, int((units["readings"].cum_sum() <= SAMPLED_READINGS).sum())))
    if len(kept) == len(units):
        return history
    run.progress.note(f"Tuning on a sample of {len(kept):,} of the {len(units):,} units.")
    return records_of(run, history, kept)
