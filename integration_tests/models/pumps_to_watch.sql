{{ config(materialized='table') }}

select
    lives.machine_id,
    lives.days_run,
    forecasts.rul_p50 as days_left
from {{ ref('fleetlife', 'rul_forecasts') }} as forecasts
inner join {{ ref('lives') }} as lives on forecasts.unit_id = lives.machine_id
where forecasts.rul_p05 < 14
