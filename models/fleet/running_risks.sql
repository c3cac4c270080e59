{{ config(materialized='fleetlife_view', tags=['score']) }}

with horizons as (
    select unnest(risk_horizons) as horizon from {{ ref('intake_options') }}
    union
    select horizon from {{ ref('lives_in_service') }}
    union
    select defaults.share_of_typical_life * scale.typical_life as horizon
    from {{ ref('risk_horizons') }} as defaults
    cross join {{ ref('time_scale') }} as scale
    cross join {{ ref('intake_options') }} as options
    where len(options.risk_horizons) = 0
)

select
    forecasts.unit_id,
    forecasts.part,
    horizons.horizon,
    probability_by(forecasts.quantiles, horizons.horizon) as failure_probability
from {{ ref('running_distributions') }} as forecasts
cross join horizons
where forecasts.method = 'ensemble'
