{{ config(materialized='fleetlife_view') }}

with known as (
    select
        unit_id,
        max(last_time) as last_time
    from {{ ref('intake_carried_blocks') }}
    group by unit_id
)

select
    readings.is_history,
    readings.unit_id,
    readings.reading_time,
    readings.meter,
    {% for i in limited_signal_ids() %}
        readings.signal_{{ i }},
    {% endfor %}
    readings.is_flagged_failed
from {{ metered(ref('stg_readings')) }} as readings
anti join known on readings.unit_id = known.unit_id and readings.reading_time <= known.last_time
