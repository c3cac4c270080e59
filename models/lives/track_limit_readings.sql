{{ config(materialized='view') }}

select
    tracks.track_id,
    ledger.* exclude (is_history, unit_id, meter),
    {{ scaled(age_at('ledger', 'tracks'), 'tracks.typical_life') }} as scaled_age
from {{ metered(ref('stg_ledger')) }} as ledger
inner join {{ ref('tracks') }} as tracks on {{ belongs_to('ledger', 'tracks') }}
