{{ config(materialized='view', tags=['fit']) }}

with folds as (
    select distinct fold from {{ ref('tracks') }}
    where is_training
)

-- Lives outside the sample are in no fold, so every fold may learn from their lengths.
select
    folds.fold,
    lives.life_id,
    lives.outcome,
    lives.is_failed,
    lives.scaled_entry_age,
    lives.scaled_end_age,
    {% for i in attribute_ids() %}
        attributes.attribute_{{ i }},
    {% endfor %}
    lives.first_time as start_time,
    if(isfinite(lives.ends_at), lives.ends_at, lives.last_time) as end_time
from {{ ref('tracks') }} as lives
inner join folds on lives.own_fold is distinct from folds.fold
left join {{ ref('unit_attributes') }} as attributes on lives.unit_id = attributes.unit_id and attributes.is_history
where lives.fold = 0 and lives.is_training
