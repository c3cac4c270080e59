"""Tunes the Markov chain."""

from fleetlife.config import ChainSettings
from fleetlife.job.model import Recipe
from fleetlife.job.run import Run
from fleetlife.job.sources import Records


def tune(run: Run, recipe: Recipe, history: Records) -> None:
    raise NotImplementedError


def tuned_chain(run: Run) -> ChainSettings | None:
    return None
