with snapshots as (
    select
        * replace (read_age as scaled_age),
        scaled_age - read_age as time_unread
    from {{ ref('snapshots') }}
    where {{ uses('boosted') }} and (purpose != 'training' or is_periodic)
),

means as (
    {{ boosted_means('snapshots', ref('component_stretches'), 'reading_number') }}
)

select
    snapshots.snapshot_id,
    snapshots.track_id,
    snapshots.fold,
    snapshots.purpose,
    snapshots.scaled_age,
    snapshots.time_unread,
    means.* exclude (snapshot_id)
from snapshots
left join means on snapshots.snapshot_id = means.snapshot_id
