with snapshots as (
    select
        * replace (read_age as scaled_age),
        scaled_age - read_age as time_unread
    from {{ ref('snapshots') }}
    where {{ uses('boosted') }} and (purpose != 'training' or is_periodic)
),

summaries as (
    {{ boosted_summaries('snapshots', ref('health_readings'), 'reading_number') }}
)

select
    snapshots.snapshot_id,
    snapshots.track_id,
    snapshots.fold,
    snapshots.purpose,
    snapshots.scaled_age,
    snapshots.time_unread,
    summaries.* exclude (snapshot_id)
from snapshots
left join summaries on snapshots.snapshot_id = summaries.snapshot_id
