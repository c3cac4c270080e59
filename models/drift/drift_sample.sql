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
inner join {{ ref('alert_readings') }} as latest on units.life_id = latest.life_id and latest.is_latest
order by unit_hash
limit (select options.drift_sample from {{ ref('intake_options') }} as options)
