{{ config(materialized='view', tags=['score', 'exported']) }}

select * from {{ ref('running_distributions') }}
where part != ''
