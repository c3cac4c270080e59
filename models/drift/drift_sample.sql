{{ config(materialized='fleetlife_view', tags=['score', 'exported']) }}

-- Ordered by a hash, so that the samples of several shards merge into the sample of the whole fleet.
select
    md5(units.unit_id) as unit_hash,
    units.scaled_age,
    latest.regime,
    latest.regime_label,
    latest.settings,
    latest.levels
from {{ ref('units_in_service') }} as units
inner join {{ ref('latest_readings') }} as latest on units.track_id = latest.track_id
order by unit_hash
limit (select options.drift_sample from {{ ref('intake_options') }} as options)
