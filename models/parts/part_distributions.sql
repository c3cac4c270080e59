{{ config(materialized='fleetlife_view', tags=['score', 'exported']) }}

select * from {{ ref('running_distributions') }}
where part != ''
