{{ config(materialized='view') }}

-- A resumed life needs only its recent readings, until a window of alerts fills or while its baseline forms.
with tracks as (
    select
        tracks.*,
        if(resumed.keeps_window and resumed.has_baseline, resumed.recent_start, '-inf'::double) as needed_from
    from {{ ref('tracks') }} as tracks
    left join {{ ref('resumed_tracks') }} as resumed on tracks.track_id = resumed.track_id
)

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
    readings.* exclude (is_history, unit_id, meter, is_flagged_failed),
    {{ scaled(age_at('readings', 'tracks'), 'tracks.typical_life') }} as scaled_age
from {{ metered(ref('stg_readings')) }} as readings
inner join tracks on {{ belongs_to('readings', 'tracks') }} and readings.reading_time >= tracks.needed_from
