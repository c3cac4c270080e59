with built as (
    select
        track_id,
        max(reading_number) as reading_count
    from {{ ref('health_stretches') }}
    group by track_id
),

expected as (
    select
        life_id,
        count(*) as reading_count
    from {{ ref('life_readings') }}
    group by life_id
)

select tracks.track_id
from {{ ref('tracks') }} as tracks
left join built on tracks.track_id = built.track_id
left join expected on tracks.life_id = expected.life_id
where built.reading_count is distinct from expected.reading_count
