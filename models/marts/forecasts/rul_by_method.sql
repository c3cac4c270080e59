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
    {{ each(['mean', 'restricted_mean', 'p05', 'p50', 'p95'], 'forecasts.rul.# as rul_#') }}
from forecasts
cross join {{ ref('intake_options') }} as options
