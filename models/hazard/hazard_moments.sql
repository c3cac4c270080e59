-- Every fold reads a life's landmarks from its track in fold 0, so that they are worked out once.
with to_forecast as (
    select
        own.track_id,
        snapshots.snapshot_id,
        snapshots.fold,
        snapshots.reading_time,
        snapshots.scaled_age
    from {{ ref('snapshots') }} as snapshots
    inner join {{ ref('tracks') }} as tracks on snapshots.track_id = tracks.track_id
    inner join {{ ref('tracks') }} as own on tracks.life_id = own.life_id and own.fold = 0
    where snapshots.purpose != 'training'
),

moments as (
    select * from to_forecast
    union all by name
    select * from {{ ref('hazard_picks') }}
)

select * from moments
where {{ uses('hazard') }}
