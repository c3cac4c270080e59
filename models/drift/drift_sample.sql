{{ config(materialized='view', tags=['score', 'exported']) }}

-- Ordered by a hash, so that the samples of several shards merge into the sample of the whole fleet.
select
    md5(units.unit_id) as unit_hash,
    units.scaled_age,
    levels.regime,
    levels.regime_label,
    levels.settings,
    levels.latest_levels as levels
from {{ ref('units_in_service') }} as units
inner join {{ ref('signal_levels') }} as levels on units.track_id = levels.track_id
order by unit_hash
limit 5000
