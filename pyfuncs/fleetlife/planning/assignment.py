"""Gives each job a period, or none, so that the most expected cost is avoided within each period's capacity.

A small problem is one integer programme for HiGHS. A large one is first cut down by Dantzig–Wolfe decomposition:
each period's slots get a price, at which nearly every machine's own choice is the right one. Only the machines on the
margin are left to solve, with the slots that remain.
"""

import time

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.planning.batches import batches
from fleetlife.planning.visits import MOST_GROUPED, UNPLANNED, Jobs

# The most jobs in one integer programme.
EXACT_JOBS = 400
# Machines are priced in this many groups. At most one group for each period ends on the margin.
GROUPS = 96
# A plan is accepted once it is proved to be within this share of the best.
GAP = 1e-5
MOST_ROUNDS, MOST_NODES = 200, 200
# For all the workshops together. Past it, the best plan found so far is taken.
MOST_SECONDS = 60.0
# Prices swing from round to round, so they are drawn this far back to the best so far (Wentges's smoothing).
PRICE_SMOOTHING = 0.6


def assign(jobs: Jobs, site: Integers, capacity: Floats) -> tuple[Integers, Floats]:
    """Each job's period, or `UNPLANNED`. `site` is each machine's row of `capacity`, which is sites × periods.

    And for each site, the share of the best possible saving that its plan is not proved to reach.
    """
    periods, _ = jobs.best_at(np.zeros(capacity.shape[1]))
    crowded, _ = np.nonzero(booked(periods, site[jobs.machine], capacity.shape) > capacity)
    gaps, end = np.zeros(len(capacity)), time.monotonic() + MOST_SECONDS
    for unsettled in np.union1d(crowded, site[np.bincount(jobs.machine) > MOST_GROUPED]):
        is_here = site == unsettled
        own, slots = jobs.of_machines(is_here), np.minimum(capacity[unsettled], len(periods))
        chosen, bound = _solve(own, slots, np.zeros(len(slots)), end)
        periods[is_here[jobs.machine]] = chosen
        gaps[unsettled] = max(1 - own.net_gains(chosen).sum() / bound, 0) if bound > 0 else 0
    return periods, gaps


def booked(periods: Integers, row: Integers, shape: tuple[int, ...]) -> Integers:
    """Rows × periods: how many jobs are planned there, where `row` is each job's."""
    is_planned = periods != UNPLANNED
    return np.bincount(row[is_planned] * shape[1] + periods[is_planned], minlength=shape[0] * shape[1]).reshape(shape)


def one_more_slot(jobs: Jobs, periods: Integers, site: Integers, site_count: int) -> Floats:
    """Sites × periods: what one more slot would save. A job moves into it, another into the slot so freed, and so on.

    That is the longest path over the periods. It is exact unless two jobs would have to move together.
    """
    count, visitors = jobs.gains.shape[1], jobs.visitors(periods)
    # The best move from each period, and last from none, into each.
    moves = np.full((site_count, count + 1, count), -np.inf)
    for rows in batches(len(periods)):
        machine, period = jobs.machine[rows], periods[rows]
        others = visitors[machine] - (period[:, None] == np.arange(count))
        gains = jobs.gains[rows] - np.where(others > 0, 0, jobs.visit_costs[machine])
        present = np.where(period == UNPLANNED, 0, gains[np.arange(len(period)), period])
        np.maximum.at(moves, (site[machine], period), gains - present[:, None])
    saving = np.zeros((site_count, count + 1))
    for _ in range(count):
        saving[:, :count] = np.maximum((moves + saving[:, :, None]).max(axis=1), 0)
    return saving[:, :count]


def _solve(jobs: Jobs, slots: Floats, prices: Floats, end: float) -> tuple[Integers, float]:
    """A plan, and a bound on what any plan could save. `end` is when the time runs out, on the monotonic clock."""
    if time.monotonic() >= end:
        return _greedily(jobs, slots)
    if len(jobs.gains) <= EXACT_JOBS or len(jobs.visit_costs) <= 2 * len(slots):
        return _exactly(jobs, slots, end)
    periods, is_marginal, prices, bound = _by_prices(jobs, slots, prices, end)
    is_open = is_marginal[jobs.machine]
    periods[is_open] = UNPLANNED
    left = slots - np.bincount(periods[periods != UNPLANNED], minlength=len(slots))
    if is_open.any():
        periods[is_open], _ = _solve(jobs.of_machines(is_marginal), left, prices, end)
    return periods, bound


def _greedily(jobs: Jobs, slots: Floats) -> tuple[Integers, float]:
    """With no time left, the jobs that save most choose first, each as though it shared no visit."""
    gains, left = jobs.gains - jobs.visit_costs[jobs.machine], slots.copy()
    periods = np.full(len(gains), UNPLANNED)
    for job in np.argsort(-gains.max(axis=1), kind="stable"):
        possible = np.where(left >= 1, gains[job], 0)
        if possible.max() > 0:
            periods[job] = possible.argmax()
            left[periods[job]] -= 1
    return periods, float(np.sort(jobs.gains.max(axis=1).clip(0))[::-1][: int(slots.sum())].sum())


def _exactly(jobs: Jobs, slots: Floats, end: float) -> tuple[Integers, float]:
    """A variable for each job and period, and one for each visit that jobs could share."""
    # A fleet with room enough never needs these, and they are slow to import.
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    periods = np.full(len(jobs.gains), UNPLANNED)
    job, period = np.nonzero((jobs.gains > 0) & (slots >= 1))
    if not len(job):
        return periods, 0
    visits, visit = np.unique(jobs.machine[job] * len(slots) + period, return_inverse=True)

    def ones(rows: Integers, height: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(height, len(rows)))

    # A job is done at most once, a period holds its slots, and a job needs its visit.
    blocks = [[ones(job, len(periods)), None], [ones(period, len(slots)), None]]
    blocks.append([sparse.eye_array(len(job)), -ones(visit, len(visits)).T])
    limits = np.concatenate([np.ones(len(periods)), slots, np.zeros(len(job))])
    costs = np.concatenate([-jobs.gains[job, period], jobs.visit_costs.ravel()[visits]])
    scale = np.abs(costs).mean()
    found = milp(
        costs / scale,
        integrality=np.ones(len(costs)),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(sparse.block_array(blocks), ub=limits),
        options={"mip_rel_gap": GAP, "node_limit": MOST_NODES, "time_limit": max(end - time.monotonic(), 0.01)},
    )
    if found.x is None:
        return _greedily(jobs, slots)
    is_chosen = found.x[: len(job)] > 0.5
    periods[job[is_chosen]] = period[is_chosen]
    return periods, -scale * found.mip_dual_bound


def _by_prices(jobs: Jobs, slots: Floats, prices: Floats, end: float) -> tuple[Integers, Flags, Floats, float]:
    """A plan, the machines for which it is still undecided, the prices of the slots, and a bound on any saving.

    In each round every group of machines offers its best plan at the going prices. A linear programme blends the
    offers so far within the capacity, and its duals are the next prices.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    machine_group = _groups(jobs)
    job_group, scale = machine_group[jobs.machine], np.maximum(jobs.gains.max(axis=1), 0).mean() or 1.0
    # The first offer of each group is to do nothing, which always fits.
    plans = [np.full(len(job_group), UNPLANNED, np.int8)]
    offers = np.zeros(GROUPS, [("plan", int), ("group", int), ("gain", float), ("usage", float, len(slots))])
    offers["group"] = np.arange(GROUPS)
    bound, best_prices, duals, group_worth = np.inf, prices, prices, np.full(GROUPS, -np.inf)
    for _ in range(MOST_ROUNDS):
        prices = PRICE_SMOOTHING * best_prices + (1 - PRICE_SMOOTHING) * duals
        periods, worth = jobs.best_at(prices)
        if (dual_value := worth.sum() + prices @ slots) < bound:
            bound, best_prices = dual_value, prices
        new = np.zeros(GROUPS, offers.dtype)
        new["plan"], new["group"] = len(plans), np.arange(GROUPS)
        new["usage"] = booked(periods, job_group, (GROUPS, len(slots)))
        new["gain"] = np.bincount(machine_group, worth, GROUPS) + new["usage"] @ prices
        plans.append(periods.astype(np.int8))
        offers = np.concatenate([offers, new[new["gain"] - new["usage"] @ duals > group_worth + 1e-9 * scale]])

        membership = sparse.csr_array((np.ones(len(offers)), (offers["group"], np.arange(len(offers)))))
        blend = linprog(
            -offers["gain"] / scale,
            A_ub=offers["usage"].T,
            b_ub=slots,
            A_eq=membership,
            b_eq=np.ones(GROUPS),
            method="highs-ds",
            options={"presolve": False},
        )
        duals, group_worth = np.maximum(-scale * blend.ineqlin.marginals, 0), -scale * blend.eqlin.marginals
        if -scale * blend.fun >= bound * (1 - GAP) or time.monotonic() >= end:
            break

    whole = offers[blend.x > 1 - 1e-9]
    chosen = np.zeros(GROUPS, np.int64)
    chosen[whole["group"]] = whole["plan"]
    periods = np.array(plans)[chosen[job_group], np.arange(len(job_group))].astype(np.int64)
    return periods, ~np.isin(machine_group, whole["group"]), best_prices, bound


def _groups(jobs: Jobs) -> Integers:
    """Machines that want the same period as badly answer a price alike, so together they settle in fewer rounds."""
    periods, worth = jobs.best_at(np.zeros(jobs.gains.shape[1]))
    earliest = np.minimum.reduceat(periods, np.searchsorted(jobs.machine, np.arange(len(worth))))
    return np.argsort(np.lexsort((worth, earliest))) * GROUPS // len(worth)
