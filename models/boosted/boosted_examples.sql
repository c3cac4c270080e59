{{ config(tags=['fit']) }}

with synthetic_snapshots as (
    select
        fold,
        track_id,
        life_id,
        scaled_age,
        scaled_failure_age,
        rowid as snapshot_id
    from {{ ref('boosted_synthetic_readings') }}
    where is_snapshot
),

synthetic_sums as (
    {{ boosted_sums('synthetic_snapshots', ref('boosted_synthetic_readings'), 'scaled_age') }}
)

select
    features.* exclude (snapshot_id, purpose, sums),
    lives.life_id,
    lives.is_failed,
    lives.sample_weight,
    false as is_synthetic,
    lives.scaled_failure_age - features.scaled_age as remaining_life
from {{ ref('boosted_features') }} as features
inner join {{ ref('learning_lives') }} as lives on features.track_id = lives.track_id

union all by name

select
    synthetic_snapshots.* exclude (snapshot_id, scaled_failure_age),
    {{ boosted_means() }},
    true as is_failed,
    sources.sample_weight,
    true as is_synthetic,
    synthetic_snapshots.scaled_failure_age - synthetic_snapshots.scaled_age as remaining_life
from synthetic_snapshots
inner join synthetic_sums on synthetic_snapshots.snapshot_id = synthetic_sums.snapshot_id
inner join {{ ref('tracks') }} as sources on synthetic_snapshots.life_id = sources.life_id and sources.fold = 0
