with matches as (
    select
        cutoff_id,
        generate_subscripts(similar_life_id, 1) as place,
        unnest(similar_life_id) as life_id,
        unnest(similarity_score) as score,
        unnest(similar_remaining_life) as remaining_life
    from {{ ref('similarity_forecasts') }}
),

-- An older model's library has no column of parts.
library as (
    select * from {{ ref('similarity_library') }}
    union all by name
    select '' as part
    where false
)

select
    units.unit_id,
    row_number() over (partition by matches.cutoff_id order by matches.place)::int as similarity_rank,
    library.unit_id as similar_unit_id,
    library.life_number as similar_life_number,
    library.is_failed as has_failed,
    matches.score,
    matches.remaining_life * scale.typical_life as remaining_life,
    nullif(library.part, '') as similar_part
from matches
inner join {{ ref('units_in_service') }} as units on matches.cutoff_id = units.cutoff_id
inner join {{ ref('lives_in_service') }} as lives on units.track_id = lives.track_id
inner join library on matches.life_id = library.life_id
cross join {{ ref('time_scale') }} as scale
-- A model that learned from the fleet holds each running life too, and a unit is no precedent for itself.
where
    library.is_failed
    or library.unit_id not in (units.unit_id, 'fleet/' || units.unit_id)
    or library.life_number != lives.life_number
    or library.part != lives.part
