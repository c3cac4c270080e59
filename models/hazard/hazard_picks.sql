{{ config(materialized='fleetlife_view') }}

{% set most_landmarks, most_in_a_life, last_readings = 10000, 60, 4 %}

with moments as (
    select
        track_id,
        reading_time,
        scaled_age
    from {{ ref('health_stretches') }}
    where {{ 'true' if is_on('has_signals') else 'false' }}
    union all by name
    select * exclude (next_scaled_age) from {{ ref('unread_moments') }}
),

-- A life's last moment is none to learn from: it may be on record only because the unit failed.
eligible as (
    select
        moments.*,
        tracks.life_id,
        tracks.is_whole,
        tracks.sample_weight,
        tracks.own_level,
        coalesce(survivors.weight, 1) as survivor_weight,
        tracks.scaled_full_age - moments.scaled_age as time_left
    from moments
    inner join {{ ref('tracks') }} as tracks on moments.track_id = tracks.track_id
    asof left join {{ ref('survivor_weights') }} as survivors
        on tracks.life_id = survivors.life_id and moments.scaled_age >= survivors.scaled_age
    where tracks.fold = 0 and tracks.is_learning and time_left > 1e-8
),

thinning as (
    select
        least({{ most_landmarks }}, {{ most_in_a_life }} * count(distinct track_id)) as wanted,
        wanted / sum(survivor_weight) as usual_chance
    from eligible
),

-- The last few readings before a failure are all taken, and earlier ones ever more thinly.
chances as (
    select
        eligible.*,
        if(eligible.is_whole, {{ last_readings }} * records.cadence / eligible.time_left, 0) as nearness,
        least(greatest(thinning.usual_chance * eligible.survivor_weight, nearness), 1) as chance
    from eligible
    cross join thinning
    cross join {{ ref('record_scale') }} as records
)

-- A moment is taken whenever the chances so far pass a whole number (systematic sampling), and is weighted back.
select
    life_id,
    reading_time,
    scaled_age,
    sample_weight * survivor_weight / chance as weight
from chances
qualify (own_level + sum(chance) over (partition by track_id order by scaled_age, reading_time)) % 1 < chance
