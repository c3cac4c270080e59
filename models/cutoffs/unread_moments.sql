{{ config(materialized='ephemeral') }}

-- With no sensor, a life is on record at its start and at its end, and the second is there only because it ended. So
-- it is looked at in even steps from the first.
with stepped as (
    select
        tracks.track_id,
        tracks.scaled_entry_age,
        tracks.scaled_end_age,
        records.record_length / 8 as step,
        unnest(range(ceil((tracks.scaled_end_age - tracks.scaled_entry_age) / step - 1e-6)::int)) as steps_taken
    from {{ ref('tracks') }} as tracks
    cross join {{ ref('record_scale') }} as records
    where tracks.is_sampled and {{ 'false' if is_on('has_signals') else 'true' }}
)

select
    track_id,
    scaled_entry_age + steps_taken * step as scaled_age,
    least(scaled_age + step, scaled_end_age) as next_scaled_age
from stepped
