select
    options.run_id,
    forecasts.unit_id,
    forecasts.age,
    forecasts.method,
    forecasts.status,
    restricted_mean(forecasts.quantiles, 'inf') as rul_mean,
    restricted_mean(forecasts.quantiles, forecasts.horizon) as rul_restricted_mean,
    quantile_at(forecasts.quantiles, 0.05) as rul_p05,
    quantile_at(forecasts.quantiles, 0.5) as rul_p50,
    quantile_at(forecasts.quantiles, 0.95) as rul_p95
from {{ ref('unit_distributions') }} as forecasts
cross join {{ ref('stg_options') }} as options
