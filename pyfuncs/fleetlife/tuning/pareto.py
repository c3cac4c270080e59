"""Picks among candidates on several objectives, each of which is better when lower."""

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats


def is_pareto(objectives: Floats) -> Flags:
    """For each row of candidates × objectives, whether no other is as good in all of them and better in one."""
    rival, own = objectives[:, None], objectives[None, :]
    return ((rival <= own).all(axis=2) & (rival < own).any(axis=2)).sum(axis=0) == 0


def utility(objectives: Floats, weights: Floats) -> Floats:
    """The weighted mean of the objectives, each scaled from 0 to 1 over the Pareto front.

    Scaled over all candidates, one hopeless error would hide every difference between the good ones. Where the front
    is a single point, any scale picks it, and that of all candidates serves.
    """
    front = objectives[is_pareto(objectives)]
    spread = np.ptp(front if np.ptp(front, axis=0).all() else objectives, axis=0)
    scaled = np.divide(objectives - front.min(axis=0), spread, out=np.zeros(objectives.shape), where=spread > 0)
    return scaled @ weights / weights.sum()


def select(objectives: Floats, weights: Floats) -> int:
    """The row of least utility. Only the front counts, since a weight of zero can tie another with it."""
    return int(np.where(is_pareto(objectives), utility(objectives, weights), np.inf).argmin())
