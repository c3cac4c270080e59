{{ config(materialized='fleetlife_view') }}

{% set is_register = is_on('is_register') %}

-- Where sensors are read, a life's age starts again at each repair. In a register it goes on.
with lives as (
    select
        *,
        min(life_id) over (partition by is_history, unit_id, part, spell_number) as spell_id,
        if(starts_repaired and {{ 'false' if is_register else 'true' }}, 0, entry_age) as start_age
    from {{ ref('lives') }}
    where outcome != 'started_past_limit' and (is_history or {{ uses('repairs') }})
)

select
    lives.life_id,
    lives.spell_id,
    lives.is_history,
    lives.part,
    followed.own_fold,
    {% for i in attribute_ids() %}
        attributes.attribute_{{ i }},
    {% endfor %}
    lives.outcome = 'failed' as is_failed,
    lives.start_age / scale.typical_life as entry_age,
    greatest(lives.end_age - lives.start_age, 0) / scale.typical_life as length,
    (lives.first_time * lives.age_rate - lives.entry_age) / scale.typical_life as installed
from lives
cross join {{ ref('time_scale') }} as scale
left join {{ ref('followed_lives') }} as followed on lives.life_id = followed.life_id
left join {{ ref('unit_attributes') }} as attributes
    on lives.is_history = attributes.is_history and lives.unit_id = attributes.unit_id
