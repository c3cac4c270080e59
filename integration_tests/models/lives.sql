{{ config(materialized='table') }}

select
    machine_id,
    count_if({{ is_on('vibration') }}) as days_run
from {{ ref('pump_readings') }}
group by machine_id
