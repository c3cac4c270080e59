select
    forecasts.run_id,
    forecasts.unit_id,
    forecasts.age,
    forecasts.method,
    forecasts.status,
    forecasts.rul_mean,
    forecasts.rul_restricted_mean,
    forecasts.rul_p05,
    forecasts.rul_p50,
    forecasts.rul_p95,
    units.horizon,
    units.health as health_index,
    units.life_number,
    units.last_time as last_reading_time,
    {{ timestamp_of('units.last_time') }} as last_reading_at,
    {{ timestamp_of('units.last_time + forecasts.rul_mean / usage.usage') }} as expected_failure_at,
    options.model_version,
    nullif(units.part, '') as likeliest_part,
    {{ timestamp_of('units.last_time + forecasts.rul_p05 / usage.usage') }} as failure_p05_at,
    {{ timestamp_of('units.last_time + forecasts.rul_p50 / usage.usage') }} as failure_p50_at,
    {{ timestamp_of('units.last_time + forecasts.rul_p95 / usage.usage') }} as failure_p95_at
from {{ ref('rul_by_method') }} as forecasts
inner join {{ ref('units_in_service') }} as units on forecasts.unit_id = units.unit_id
inner join {{ ref('unit_usage') }} as usage on forecasts.unit_id = usage.unit_id
cross join {{ ref('intake_options') }} as options
where forecasts.method = 'ensemble'
