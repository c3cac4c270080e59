"""The queries for what a unit's page shows. Each is of the units in `scope`, and `page/store.js` joins them up."""

from fleetlife.database import identifier
from fleetlife.numerics.distribution import LEVELS

CURVE_POINTS, PAST_CURVE_POINTS = 100, 30
# Of a unit's failures and repairs, the latest.
MOST_ENDS = 40
# The far tails would only stretch the charts.
DRAWN = [place for place, level in enumerate(LEVELS) if 0.005 <= level <= 0.995]


def listing(attributes: list[str]) -> dict[str, str]:
    """What the list of units shows."""
    return {
        "units": f"""
            select
                unit_id, place, is_in_service, has_detail, file = 0 as is_mailed, site, attributes, usage,
                action, reason, next_inspection_in, now.age, now.status, now.rul_p05, now.rul_p50, now.rul_p95,
                now.likeliest_part as part, now.last_reading_time, now.last_reading_at,
                case
                    when last.unit_id is null then 'new unit'
                    when {IS_NEW_LIFE} then 'new life'
                end as novelty,
                if(novelty is null, now.rul_p50 - last.rul_p50, null) as change,
                if(novelty is null, now.age - last.age, null) as aged_by
            from scope
            left join rul_forecasts as now using (unit_id)
            left join last_rul_forecasts as last using (unit_id)
            left join maintenance_actions using (unit_id)
            left join sites using (unit_id)
            left join unit_usage using (unit_id)
            left join ({attributes_of(attributes)}) using (unit_id)
            order by place
        """,
        "drivers": """
            select unit_id, signal, round(change, 3) as change, value, round(effect, 2) as effect
            from forecast_drivers semi join scope using (unit_id) order by driver_rank
        """,
        "parts": """
            select
                unit_id, part, age, status, rul_p05, rul_p50, rul_p95, round(first_to_fail, 3) as first_to_fail,
                advice, is_firm, due_in, due_at
            from part_forecasts semi join scope using (unit_id) left join work_plan using (unit_id, part) order by part
        """,
    }


def attributes_of(names: list[str]) -> str:
    values = ", ".join(f"{identifier(name)}::varchar" for name in names)
    return f"select unit_id, [{values}]::varchar[] as attributes from units"


# A snapshot that starts at the repair numbers its lives afresh, but its age has fallen.
IS_NEW_LIFE = "(last.life_number != now.life_number or last.age > now.age)"

# What every unit's page adds to that.
PAGE = {
    "risks": """
        select unit_id, horizon, failure_probability from failure_risk semi join scope using (unit_id) order by horizon
    """,
    "jobs": """
        select
            unit_id, case_id, part, advice, is_firm, due_in, due_at, risk_until_due, reason,
            coalesce(expected_cost_avoided, expected_cost_forgone) as saving
        from work_plan semi join scope using (unit_id) order by due_in nulls last, part
    """,
    "ends": f"""
        select unit_id, end_time as time, outcome, coalesce(part, mode) as part
        from fleet_lives semi join scope using (unit_id) where outcome in ('failed', 'censored')
        qualify row_number() over (partition by unit_id order by time desc, part) <= {MOST_ENDS} order by time, part
    """,
    "notes": """
        select distinct unit_id, written as time, named_part as part, note, date, comment
        from notes semi join scope using (unit_id) order by all
    """,
    "findings": """
        select unit_id, since_time as time, finding, subject, evidence, action, overruled_by
        from data_findings semi join scope using (unit_id) where origin = 'fleet' order by finding_number
    """,
}


def _curves(rows: str, life: str, points: int) -> str:
    """Each life's health at about `points` evenly spaced readings, counted back from its last."""
    return f"""
        select {life}, list(age order by age) as ages, list(round(health_index, 3) order by age) as healths
        from (
            select {life}, age, health_index from {rows} where health_index is not null
            qualify (row_number() over (partition by {life} order by age desc) - 1)
                % ceil(count(*) over (partition by {life}) / {points})::bigint = 0
        )
        group by all
    """


# What only the most urgent units' pages have. Their queries are of the units in `detailed`.
DETAIL = {
    # Signals that were read together share their times, so those are given once.
    "traces": """
        select * replace (nullif(times, lag(times) over (partition by unit_id order by regime, signal)) as times)
        from (
            select
                unit_id, regime, signal, any_value(measure) as measure,
                list(round(time, 6) order by time) as times, list(value order by time) as readings
            from sensor_traces semi join detailed using (unit_id) group by all
        )
        order by unit_id, regime, signal
    """,
    "forecasts": """
        select unit_id, last_reading_time as time, rul_p05, rul_p50, rul_p95
        from rul_history semi join detailed using (unit_id) where rul_p50 is not null
        qualify row_number() over (partition by unit_id, time order by run_at desc) = 1 order by time
    """,
    "curves": _curves("health_history semi join detailed using (unit_id)", "unit_id", CURVE_POINTS),
    "opinions": """
        select unit_id, method, status, rul_p05, rul_p50, rul_p95
        from rul_by_method semi join detailed using (unit_id) order by method != 'ensemble', method
    """,
    "modes": """
        from (select distinct unit_id, mode, eventual_share as share from mode_risk semi join detailed using (unit_id))
        qualify row_number() over (partition by unit_id order by share desc, mode) <= 6 order by share desc, mode
    """,
    "distributions": f"""
        select unit_id, quantiles[{DRAWN[0] + 1}:{DRAWN[-1] + 1}] as quantiles
        from unit_distributions semi join detailed using (unit_id) where method = 'ensemble' and quantiles is not null
    """,
}
SIMILAR_LIVES = """
    select
        matches.unit_id, past.unit_id as past_unit, past.part, life_number, remaining_life,
        outcome = 'failed' as has_failed
    from (from similar_units semi join detailed using (unit_id)) as matches
    join history_lives as past on similar_unit_id = past.unit_id and similar_life_number = past.life_number
        and similar_part is not distinct from past.part
    order by similarity_rank
"""
_SAME_LIFE = (
    "own.unit_id = other.unit_id and own.life_number = other.life_number and own.part is not distinct from other.part"
)
# Of every detailed unit, since many share their matches.
PAST_LIVES = f"""
    with matches as (
        select similar_unit_id as unit_id, similar_part as part, similar_life_number as life_number
        from similar_units semi join (from ranked where has_detail) using (unit_id)
    ),
    matched as (from past_health as own semi join matches as other on {_SAME_LIFE}),
    curves as ({_curves("matched", "unit_id, part, life_number", PAST_CURVE_POINTS)})
    select own.*, end_age from curves as own join history_lives as other on {_SAME_LIFE}
    where outcome = 'failed' order by own.unit_id, own.part, own.life_number
"""
