{{ config(tags=['fit']) }}

with synthetic_readings as (
    select
        *,
        rowid as snapshot_id,
        {% for k in component_ids() %}
            component_{{ k }} as steady_{{ k }},
        {% endfor %}
        1 as weight,
        scaled_age as first_age,
        scaled_age as mean_age
    from {{ ref('boosted_synthetic_readings') }}
),

synthetic_snapshots as (
    select * from synthetic_readings
    where is_snapshot
),

synthetic_means as (
    {{ boosted_means('synthetic_snapshots', 'synthetic_readings', 'scaled_age') }}
)

select
    features.* exclude (snapshot_id, purpose),
    lives.life_id,
    lives.is_failed,
    lives.sample_weight,
    false as is_synthetic,
    lives.scaled_failure_age - features.scaled_age as remaining_life
from {{ ref('boosted_features') }} as features
inner join {{ ref('learning_lives') }} as lives on features.track_id = lives.track_id

union all by name

select
    snapshots.fold,
    snapshots.track_id,
    snapshots.life_id,
    snapshots.scaled_age,
    means.* exclude (snapshot_id),
    true as is_failed,
    sources.sample_weight,
    true as is_synthetic,
    snapshots.scaled_failure_age - snapshots.scaled_age as remaining_life
from synthetic_snapshots as snapshots
inner join synthetic_means as means on snapshots.snapshot_id = means.snapshot_id
inner join {{ ref('tracks') }} as sources on snapshots.life_id = sources.life_id and sources.fold = 0
