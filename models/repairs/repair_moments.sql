{{ config(materialized='fleetlife_view') }}

select
    cutoffs.cutoff_id,
    cutoffs.fold,
    cutoffs.purpose,
    cutoffs.scaled_age,
    tracks.life_id,
    tracks.unit_id,
    tracks.part,
    greatest(cutoffs.scaled_age - tracks.scaled_entry_age, 0) as elapsed
from {{ ref('cutoffs') }} as cutoffs
inner join {{ ref('tracks') }} as tracks on cutoffs.track_id = tracks.track_id
where cutoffs.purpose != 'training' and {{ uses('repairs') }} and {{ 'true' if is_on('is_register') else 'false' }}
