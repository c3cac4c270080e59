{{ config(materialized='table') }}

select
    machine_id,
    {{ each('timestamp') }}
from {{ ref('pump_readings') }}
group by machine_id
