"""Publishes `sensor_levels`: what each sensor read on healthy units, and on those about to fail or be replaced."""

from collections.abc import Collection

import polars as pl

from fleetlife.database import literal
from fleetlife.intake.layout import signal_columns
from fleetlife.lifecycle.store import LifeStore, among
from fleetlife.lifecycle.training_set import gather
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run

# Of the units that failed, and as many again of the others. More would hardly move a level.
MOST_UNITS = 300
MOST_READINGS = 50_000
# This share of the readings counts as healthy: those that were taken earliest in their lives.
HEALTHY_SHARE = 1 / 3
# A reading tells of an end if it is this near, in typical lives, or is within two of the usual gaps between readings.
NEAR_THE_END = 0.05


def publish_levels(run: Run, model: StoredModel) -> None:
    """They follow from the model's lives, so they are worked out once for each model."""
    if run.manifest.get("levels_of_model") == model.version:
        return
    layout = model.recipe.layout
    limits = [
        {"signal": each.signal, "level": "limit", "low": each.lower, "high": each.upper} for each in layout.limits
    ]
    found = [run.read("sensor_levels").clear(), pl.DataFrame(limits), *_of_past_lives(run, model)]
    run.put("sensor_levels", pl.concat(found, how="diagonal_relaxed"))
    run.manifest["levels_of_model"] = model.version


def _of_past_lives(run: Run, model: StoredModel) -> list[pl.DataFrame]:
    layout, store = model.recipe.layout, LifeStore(run)
    if not layout.signals:
        return []
    lives = model.read("history_lives").remove(outcome="started_past_limit")
    lives = lives if "part" in lives.columns else lives.with_columns(part=pl.lit(None, pl.String))
    entries = gather(run, store, layout, store.index.filter(among(model.entries()))).entries
    has_failed = pl.col("name").is_in(lives.filter(outcome="failed")["unit_id"].implode())
    entries = entries.filter(pl.int_range(pl.len()).shuffle(seed=0).over(has_failed) < MOST_UNITS)
    if entries.is_empty():
        return []
    readings = with_regimes(store.files.read(entries, layout, "name").readings, model)
    near = max(NEAR_THE_END * model.typical_life / model.read("clock")["age_rate"].item(), 2 * (layout.cadence or 0))
    stride = int(entries["readings"].sum()) // MOST_READINGS + 1
    sampled = run.scratch(lives.join(entries.select(unit_id="name"), on="unit_id", how="semi"))
    query = levels_query(readings, sampled, signal_columns(layout), counts_of_events(model), near, stride)
    return [run.connection.sql(query).pl()]


def counts_of_events(model: StoredModel) -> set[str]:
    """The signals that are mostly 0, whose highest value in a while says more than their last."""
    ranking = model.read("signal_ranking")
    return set(ranking.filter(kind="event")["signal"]) if "kind" in ranking.columns else set()


def levels_query(
    readings: str, lives: str, signals: dict[str, str], counts: Collection[str], near: float, stride: int
) -> str:
    """`readings` have a `regime`, and `signals` name their columns. The band rests on one reading in `stride`."""
    columns = ", ".join(signals)
    finals = (f"max({column})" if name in counts else f"arg_max({column}, time)" for column, name in signals.items())
    return f"""
        with readings as not materialized (from ({readings}) where regime is not null),
        lives as (from {lives}),
        -- A machine is as worn as the part that is furthest through its life.
        staged as (
            select
                regime, lives.unit_id, time, {columns},
                min(end_time) as end_time, max((time - start_time) / (end_time - start_time)) as worn
            from readings join lives on readings.unit_id = lives.unit_id and time > start_time and time <= end_time
            where hash(readings.unit_id, time) % {stride} = 0 group by all
        ),
        chosen as (
            select 'healthy' as level, null::varchar as part, regime, unit_id, end_time, {columns}
            from staged where worn <= (select quantile_disc(worn, {HEALTHY_SHARE}) from staged)
            union all
            select
                if(outcome = 'failed', 'failed', 'replaced'), part, regime, lives.unit_id, end_time,
                {", ".join(finals)}
            from readings join lives on readings.unit_id = lives.unit_id
                and time between greatest(start_time, end_time - {near}) and end_time
            where outcome != 'running' group by all
        ),
        long as (
            select
                level, part, regime, hash(unit_id, end_time) as life,
                unnest([{", ".join(map(literal, signals.values()))}]) as signal, unnest([{columns}]::double[]) as value
            from chosen
        )
        select signal, regime, level, part, levels[1] as low, levels[2] as median, levels[3] as high, lives
        from (
            select
                signal, regime, level, part, count(distinct life) as lives,
                quantile_cont(value, [0.05, 0.5, 0.95]) as levels
            from long where isfinite(value) group by all
        )
        order by all
    """


def with_regimes(readings: str, model: StoredModel) -> str:
    """The query with each reading's `regime`, which is that of the nearest centre, as in the model `regime_readings`.

    A sensor reads differently in each, so it can only be held against levels of the same one.
    """
    regimes = model.read("regime_centres").sort("regime").to_dicts()
    if len(regimes) < 2:
        return f"select *, 1 as regime from ({readings})"
    scaling = model.read("setting_scaling").row(0, named=True) if model.recipe.layout.settings else {}

    def squared_distance(centre: list[float]) -> str:
        gaps = (
            f"coalesce((setting_{i} - ({scaling[f'mean_{i}']!r})) / {scaling[f'scale_{i}']!r} - ({place!r}), 0) ** 2"
            for i, place in enumerate(centre[: len(model.recipe.layout.settings)], 1)
        )
        return " + ".join(gaps) or "0"

    distances = {f"distance_{each['cluster']}": squared_distance(each["centre"]) for each in regimes}
    cases = (
        f"when distance_{each['cluster']} = distance and distance <= {each['reach'] ** 2!r} "
        + (f"and regime_label = {literal(each['regime_label'])} " if model.recipe.layout.labels else "")
        + f"then {each['regime']}"
        for each in regimes
    )
    measured = f"select *, {', '.join(f'{sql} as {name}' for name, sql in distances.items())} from ({readings})"
    nearest = f"select *, least({', '.join(distances)}) as distance from ({measured})"
    return f"select *, case {' '.join(cases)} end as regime from ({nearest})"
