{{ config(materialized='view', tags=['score', 'exported']) }}

-- A method's own reason comes first where it gives no forecast. Otherwise doubt about the unit's readings does.
select
    units.unit_id,
    units.age,
    units.horizon,
    distributions.method,
    distributions.quantiles,
    if(distributions.quantiles is null or units.status = 'ok', distributions.status, units.status) as status
from {{ ref('units_in_service') }} as units
inner join {{ ref('distributions') }} as distributions on units.snapshot_id = distributions.snapshot_id
