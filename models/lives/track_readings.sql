{{ config(materialized='view') }}

select
    tracks.track_id,
    tracks.life_id,
    tracks.fold,
    tracks.is_history,
    tracks.is_training,
    tracks.is_learning,
    tracks.is_failed,
    tracks.scaled_entry_age,
    tracks.scaled_end_age,
    readings.* exclude (is_history, unit_id, meter),
    {{ scaled(age_at('readings', 'tracks'), 'tracks.typical_life') }} as scaled_age
from {{ metered(ref('stg_readings')) }} as readings
inner join {{ ref('tracks') }} as tracks on {{ belongs_to('readings', 'tracks') }}
