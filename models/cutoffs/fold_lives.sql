{{ config(materialized='fleetlife_view', tags=['fit']) }}

with folds as (
    select distinct fold from {{ ref('tracks') }}
    where is_training
)

-- Lives outside the sample are in no fold, so every fold may learn from their lengths. A completed life counts as
-- failed, at the age that the fold gives it.
select
    folds.fold,
    lives.life_id,
    lives.part,
    lives.scaled_entry_age,
    lives.last_good_age / lives.typical_life as scaled_last_good_age,
    lives.found_age / lives.typical_life as scaled_found_age,
    lives.is_whole as is_failed,
    if(lives.is_whole, 'failed', lives.outcome) as outcome,
    lives.is_whole and not lives.is_failed as is_completed,
    coalesce(ends.scaled_full_age, lives.scaled_end_age) as scaled_end_age,
    {% for i in attribute_ids() %}
        attributes.attribute_{{ i }},
    {% endfor %}
    lives.first_time as start_time,
    if(isfinite(lives.ends_at), lives.ends_at, lives.last_time)
    + (lives.scaled_full_age - lives.scaled_end_age) * lives.typical_life / lives.age_rate as end_time
from {{ ref('tracks') }} as lives
inner join folds on lives.own_fold is distinct from folds.fold
left join {{ ref('completed_ends') }} as ends on folds.fold = ends.fold and lives.life_id = ends.life_id
left join {{ ref('unit_attributes') }} as attributes on lives.unit_id = attributes.unit_id and attributes.is_history
where lives.fold = 0 and lives.is_training
