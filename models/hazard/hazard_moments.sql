with to_forecast as (
    select
        tracks.life_id,
        snapshots.snapshot_id,
        snapshots.fold,
        snapshots.reading_time,
        snapshots.scaled_age
    from {{ ref('snapshots') }} as snapshots
    inner join {{ ref('tracks') }} as tracks on snapshots.track_id = tracks.track_id
    where snapshots.purpose != 'training'
),

moments as (
    select * from to_forecast
    union all by name
    select * from {{ ref('hazard_picks') }}
)

select * from moments
where {{ uses('hazard') }}
