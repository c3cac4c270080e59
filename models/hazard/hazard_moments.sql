with to_forecast as (
    select
        tracks.life_id,
        cutoffs.cutoff_id,
        cutoffs.fold,
        cutoffs.reading_time,
        cutoffs.scaled_age
    from {{ ref('cutoffs') }} as cutoffs
    inner join {{ ref('tracks') }} as tracks on cutoffs.track_id = tracks.track_id
    where cutoffs.purpose != 'training'
),

moments as (
    select * from to_forecast
    union all by name
    select * from {{ ref('hazard_picks') }}
)

select * from moments
where {{ uses('hazard') }}
