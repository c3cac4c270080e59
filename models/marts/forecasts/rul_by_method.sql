with forecasts as (
    select
        *,
        summarise(quantiles, horizon) as rul
    from {{ ref('unit_distributions') }}
)

select
    options.run_id,
    forecasts.unit_id,
    forecasts.age,
    forecasts.method,
    forecasts.status,
    forecasts.rul.mean as rul_mean,
    forecasts.rul.restricted_mean as rul_restricted_mean,
    forecasts.rul.p05 as rul_p05,
    forecasts.rul.p50 as rul_p50,
    forecasts.rul.p95 as rul_p95
from forecasts
cross join {{ ref('intake_options') }} as options
