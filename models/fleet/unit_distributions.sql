{{ config(materialized='fleetlife_view', tags=['score', 'exported']) }}

select * exclude (part) from {{ ref('running_distributions') }}
where part = ''

union all

select
    units.unit_id,
    units.age,
    units.horizon,
    firsts.method,
    firsts.quantiles,
    if(firsts.quantiles is null or units.status = 'ok', firsts.status, units.status) as status
from {{ ref('first_failures') }} as firsts
inner join {{ ref('units_in_service') }} as units on firsts.unit_id = units.unit_id
