-- Every fold reads the same landmarks of a life, so they are worked out once.
with ends as (
    select distinct
        life_id,
        reading_time,
        scaled_age
    from {{ ref('hazard_moments') }}
    where reading_time is not null
)

select
    *,
    lag(reading_time, 1, '-inf'::double) over (partition by life_id order by reading_time) as starts_after
from ends
