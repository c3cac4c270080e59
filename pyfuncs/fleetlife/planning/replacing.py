"""Says which repairable units fail more than their like, and when replacing one is cheaper than repairing it again.

A new unit that is repaired until its best age and then replaced has a long-run cost for each unit of time. An old one
is worth keeping for as long as its repairs are expected to cost less than that (the rule of the economic life).
"""

import numpy as np
import polars as pl
from scipy.special import gammainc

from fleetlife.numerics.lists import padded
from fleetlife.planning.cases import KEY

# Of the units that are named as failing more than their like, about this share do so by luck (Benjamini and Hochberg).
MOST_BY_LUCK = 0.1
# As shares of the oldest age seen: the times ahead, and the ages, at which a replacement is costed.
REPLACEMENT_TIMES = np.geomspace(1 / 512, 1, 19)


def with_repairs(parts: pl.DataFrame, outlooks: pl.LazyFrame | None) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The parts with the terms on which the plan must see repairable ones, and the rows of `repair_records`.

    The plan takes a failure to renew a part. A repair does not, so to fail and be renewed costs the two together.
    """
    rows = parts.select("row", *KEY, "planned_cost", "failure_cost")
    if outlooks is not None:
        outlooks = outlooks.drop("horizons", "failures_if_any").with_columns(pl.col("part").replace("", None))
        rows = rows.lazy().join(outlooks, on=KEY, nulls_equal=True).collect()
    if outlooks is None or rows.is_empty():
        return parts.with_columns(is_repairable=False), pl.DataFrame()
    rows = pl.concat(map(_costed, rows.iter_slices(50_000)))
    rate = pl.col("replacement_cost_rate")
    parts = parts.join(rows.select("row", rate), on="row", how="left", maintain_order="left").with_columns(
        is_repairable=rate.is_not_null(),
        cost_rate=pl.coalesce(rate, "cost_rate"),
        failure_cost=pl.col("failure_cost") + rate.is_not_null() * pl.col("planned_cost"),
    )
    return parts.drop(rate.meta.output_name()), _with_verdicts(rows).filter(pl.col("failures") > 0).sort(
        "chance_by_luck", *KEY
    )


def _costed(rows: pl.DataFrame) -> pl.DataFrame:
    curves, times = ("failures_if_kept", "failures_if_new"), rows["oldest_age"].to_numpy()[:, None] * REPLACEMENT_TIMES
    if_kept, if_new = (padded(rows[name], len(REPLACEMENT_TIMES)) for name in curves)
    repair, replacement = (rows[name].to_numpy()[:, None] for name in ("failure_cost", "planned_cost"))
    rate = ((replacement + repair * if_new) / times).min(axis=1)
    extra = np.nan_to_num(repair * if_kept - rate[:, None] * times)
    best = np.pad(extra, ((0, 0), (1, 0))).argmin(axis=1)
    # If it is best kept for as long as any unit has been seen to last, no time to replace it is in view.
    replace_in = np.pad(times[:, :-1], ((0, 0), (1, 1)), constant_values=(0, np.nan))[np.arange(len(rows)), best]
    return rows.drop(curves).with_columns(
        repair_cost_rate=repair[:, 0] * if_kept[:, 0] / times[:, 0],
        replacement_cost_rate=rate,
        replace_in=pl.Series(replace_in).fill_nan(None),
    )


def _with_verdicts(rows: pl.DataFrame) -> pl.DataFrame:
    failures, expected = rows["failures"].to_numpy(), rows["failures_of_its_like"].to_numpy()
    luck = pl.Series(np.where(failures > 0, gammainc(np.maximum(failures, 1), expected), 1))
    passes = luck.filter(luck <= MOST_BY_LUCK * luck.rank("max") / len(luck))
    return rows.with_columns(
        chance_by_luck=luck,
        fails_more=(luck <= passes.max() if len(passes) else pl.lit(False)) & (pl.col("failures") > 1),
        is_cheaper_to_replace=pl.col("replace_in").eq_missing(0),
    )
