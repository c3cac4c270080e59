"""What the report says of single units. Only the most urgent are kept, so a large fleet makes no larger a page."""

from typing import Any

from fleetlife.database import identifier
from fleetlife.numerics.distribution import LEVELS
from fleetlife.numerics.lists import quantile_matrix
from fleetlife.report.tables import Tables, plain

LISTED, DETAILED = 3000, 250
ATTRIBUTES = 3
CURVE_POINTS, PAST_CURVE_POINTS = 100, 30
# The far tails would only stretch the charts.
IS_DRAWN = (LEVELS >= 0.005) & (LEVELS <= 0.995)
# Risk comes before the median, which is years away for a unit with one chance in five of failing this week.
_URGENCY = "urgency nulls first, near_risk desc nulls last, rul_p50 nulls first, unit_id"


def describe_units(tables: Tables, manifest: dict[str, Any]) -> dict[str, Any]:
    """The units of this week's jobs are kept first. Where each has parts to list too, fewer are."""
    most = LISTED // 3 if tables.rows("select 1 from part_forecasts limit 1") else LISTED
    tables.execute(f"""
        create table listed as
        with ranked as (
            select
                unit_id, action, reason, next_inspection_in, age, life_number, status, rul_p05, rul_p50, rul_p95,
                likeliest_part as part, last_reading_at, failure_p50_at, round(lead_time_risk, 3) as near_risk,
                list_position(['stop_now', 'schedule_maintenance', 'continue'], action) as urgency,
                unit_id in (select unit_id from listed_jobs where tab = 'soon') as has_job_soon
            from rul_forecasts left join maintenance_actions using (unit_id)
            where status != 'stale' order by has_job_soon desc, {_URGENCY} limit {most}
        )
        select
            * exclude (urgency, near_risk, has_job_soon),
            row_number() over (order by {_URGENCY}) as place,
            row_number() over (order by has_job_soon desc, {_URGENCY}) <= {DETAILED} as has_detail
        from ranked left join sites using (unit_id) left join (select unit_id, usage from unit_usage) using (unit_id);
        create table detailed as select unit_id from listed where has_detail
    """)
    attributes = tables.columns("units")[1 : 1 + ATTRIBUTES]
    units = {unit["unit_id"]: unit for unit in tables.rows(_listing(attributes))}
    # After a fit alone, the published past lives are not those among which the matches were found.
    scored_with = tables.row("select max(model_version) as version from rul_forecasts")["version"]
    has_matches = scored_with == manifest.get("model_version")
    details = [_HEALTH, _OPINIONS, _RISKS, _PARTS, _MODES]
    details += [_SIMILAR] if has_matches else []
    for query in details:
        for row in tables.rows(query):
            units[row["unit_id"]] |= row
    if tables.has_distributions:
        stored = tables.frame(_QUANTILES)
        for unit_id, quantiles in zip(stored["unit_id"], quantile_matrix(stored["quantiles"]), strict=True):
            units[unit_id]["quantiles"] = plain(quantiles[IS_DRAWN].tolist())
    return {
        "units": list(units.values()),
        "detailed": min(DETAILED, len(units)),
        "attributes": attributes,
        "levels": LEVELS[IS_DRAWN].round(6).tolist(),
        "past_lives": tables.rows(_PAST_LIVES) if has_matches else [],
    }


def _listing(attributes: list[str]) -> str:
    values = ", ".join(f"units.{identifier(name)}::varchar" for name in attributes)
    return f"""
        with previous as (
            select unit_id, age, life_number, rul_p50 from rul_history
            where run_id = (select arg_max(run_id, run_at) from runs where not is_current)
                and unit_id in (select unit_id from listed)
        ),
        drivers as (
            select
                unit_id,
                list({{signal: signal, change: round(change, 3), value: value, effect: round(effect, 2)}}
                    order by driver_rank) as drivers
            from forecast_drivers semi join listed using (unit_id) group by unit_id
        ),
        attributes as (select units.unit_id, [{values}] as attributes from units semi join listed using (unit_id))
        select
            listed.* exclude (life_number, place),
            drivers.drivers,
            attributes.attributes,
            case
                when previous.unit_id is null then 'new unit'
                -- A snapshot that starts at the repair numbers its lives afresh, but its age has fallen.
                when previous.life_number != listed.life_number or previous.age > listed.age then 'new life'
            end as novelty,
            if(novelty is null, listed.rul_p50 - previous.rul_p50, null) as change,
            if(novelty is null, listed.age - previous.age, null) as aged_by
        from listed
        left join previous using (unit_id)
        left join drivers using (unit_id)
        left join attributes using (unit_id)
        order by place
    """


def _curves(rows: str, life: str, points: int) -> str:
    """Each life's health at about `points` evenly spaced readings, counted back from its last."""
    return f"""
        select {life}, list([age, round(health_index, 3)] order by age) as health
        from (
            select {life}, age, health_index from {rows} where health_index is not null
            qualify (row_number() over (partition by {life} order by age desc) - 1)
                % ceil(count(*) over (partition by {life}) / {points})::bigint = 0
        )
        group by all
    """


_HEALTH = _curves("health_history semi join detailed using (unit_id)", "unit_id", CURVE_POINTS)
_OPINIONS = """
    select unit_id, list({method: method, status: status, rul_p05: rul_p05, rul_p50: rul_p50, rul_p95: rul_p95}
        order by method != 'ensemble', method) as opinions
    from rul_by_method semi join detailed using (unit_id) group by unit_id
"""
_RISKS = """
    select unit_id, list([horizon, failure_probability] order by horizon) as risks
    from failure_risk semi join detailed using (unit_id) group by unit_id
"""
_PARTS = """
    select unit_id, list({
        part: part, age: age, status: status, rul_p05: rul_p05, rul_p50: rul_p50, rul_p95: rul_p95,
        first_to_fail: round(first_to_fail, 3), last_reading_at: last_reading_at, usage: usage,
        advice: advice, due_in: due_in, due_at: due_at
    } order by part) as parts
    from part_forecasts join (select unit_id, usage from listed) using (unit_id)
    left join work_plan using (unit_id, part)
    group by unit_id
"""
_MODES = """
    select unit_id, list({mode: mode, share: share} order by share desc, mode)[:6] as modes
    from (select distinct unit_id, mode, eventual_share as share from mode_risk semi join detailed using (unit_id))
    group by unit_id
"""
_SIMILAR = """
    select matches.unit_id, list({
        unit_id: past.unit_id, part: past.part, life_number: life_number, remaining_life: remaining_life,
        has_failed: outcome = 'failed'
    } order by similarity_rank) as similar_lives
    from (from similar_units semi join detailed using (unit_id)) as matches
    join history_lives as past on similar_unit_id = past.unit_id and similar_life_number = past.life_number
        and similar_part is not distinct from past.part
    group by matches.unit_id
"""
_QUANTILES = """
    select unit_id, quantiles from unit_distributions semi join detailed using (unit_id)
    where method = 'ensemble' and quantiles is not null
"""
_SAME_LIFE = (
    "own.unit_id = other.unit_id and own.life_number = other.life_number and own.part is not distinct from other.part"
)
_PAST_LIVES = f"""
    with matches as (
        select similar_unit_id as unit_id, similar_part as part, similar_life_number as life_number
        from similar_units semi join detailed using (unit_id)
    ),
    matched as (from past_health as own semi join matches as other on {_SAME_LIFE}),
    curves as ({_curves("matched", "unit_id, part, life_number", PAST_CURVE_POINTS)})
    select own.*, end_age from curves as own join history_lives as other on {_SAME_LIFE}
    where outcome = 'failed' order by own.unit_id, own.part, own.life_number
"""
