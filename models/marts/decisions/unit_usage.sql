{% set recent_days = 28 %}

-- Only a meter beside a calendar can run at a pace of its own.
with readings as (
    select
        history.unit_id,
        history."time",
        history.age,
        history."time" <= units.last_time - {{ recent_days }} as is_earlier
    from {{ ref('health_history') }} as history
    inner join {{ ref('units_in_service') }} as units on history.unit_id = units.unit_id
    where {{ 'true' if is_on('time_is_date and has_age_column') else 'false' }}
),

-- The span starts at the last reading before those days, so a unit that is seldom read has one too.
spans as (
    select
        unit_id,
        max(age) - coalesce(max(age) filter (where is_earlier), min(age)) as aged_by,
        max("time") - coalesce(max("time") filter (where is_earlier), min("time")) as days
    from readings
    group by unit_id
)

-- A unit that has stood idle may start again tomorrow, so it is not given an endless life.
select
    units.unit_id,
    coalesce(spans.aged_by / spans.days, units.age_rate) as usage,
    if(spans.unit_id is null, 'record', 'recent') as basis
from {{ ref('units_in_service') }} as units
left join spans on units.unit_id = spans.unit_id and spans.aged_by > 0 and spans.days > 0
