{{ config(materialized='fleetlife_view') }}

select readings.* from {{ ref('taken_in') }}
where table_name = 'readings'
