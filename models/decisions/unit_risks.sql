{{ config(materialized='fleetlife_view', tags=['score', 'exported']) }}

select
    forecasts.unit_id,
    probability_by(forecasts.quantiles, settings.lead_time) as lead_time_risk,
    quantile_at(forecasts.quantiles, settings.inspection_risk) as next_inspection_in
from {{ ref('unit_distributions') }} as forecasts
cross join {{ ref('decision_settings') }} as settings
where forecasts.method = 'ensemble'
