{{ config(tags=['fit']) }}

with synthetic_readings as not materialized (
    select
        *,
        rowid as cutoff_id,
        {% for k in component_ids() %}
            component_{{ k }} as steady_{{ k }},
        {% endfor %}
        1 as weight,
        scaled_age as first_age,
        scaled_age as mean_age
    from {{ ref('boosted_synthetic_readings') }}
),

synthetic_cutoffs as not materialized (
    select * from synthetic_readings
    where is_cutoff
),

synthetic_means as (
    {{ boosted_means('synthetic_cutoffs', 'synthetic_readings', 'scaled_age') }}
)

select
    features.* exclude (cutoff_id, purpose),
    lives.life_id,
    lives.is_failed,
    lives.sample_weight,
    false as is_synthetic,
    lives.scaled_failure_age - features.scaled_age as remaining_life
from {{ ref('boosted_features') }} as features
inner join {{ ref('learning_lives') }} as lives on features.track_id = lives.track_id

union all by name

select
    cutoffs.fold,
    cutoffs.track_id,
    cutoffs.life_id,
    cutoffs.scaled_age,
    means.* exclude (cutoff_id),
    true as is_failed,
    sources.sample_weight,
    true as is_synthetic,
    cutoffs.scaled_failure_age - cutoffs.scaled_age as remaining_life
from synthetic_cutoffs as cutoffs
inner join synthetic_means as means on cutoffs.cutoff_id = means.cutoff_id
inner join {{ ref('tracks') }} as sources on cutoffs.life_id = sources.life_id and sources.fold = 0
