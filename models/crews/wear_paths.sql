{{ config(materialized='fleetlife_view') }}

-- Steps are counted back from the end of the record, so that the last one shows what the crew saw.
select
    readings.life_id,
    lives.is_sampled,
    {% for i in signal_ids() if is_on('has_signals') %}
        avg(readings.z_{{ i }})::float as level_{{ i }},
    {% endfor %}
    round(avg(readings.scaled_age), 9) as scaled_age
from {{ ref('normalised_readings') }} as readings
inner join {{ ref('followed_lives') }} as lives on readings.life_id = lives.life_id
where readings.is_history
group by
    readings.life_id,
    lives.is_sampled,
    floor((lives.last_age / lives.typical_life - readings.scaled_age) / ({{ path_step() }} / 2) + 1e-6)
