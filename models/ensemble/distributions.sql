{{ config(materialized='fleetlife_view') }}

{% set needing_no_signal = ['survival', 'hazard', 'repairs', 'ensemble'] %}

with forecasts as (
    {% for method in var('fleetlife__registered_methods') | list + ['ensemble'] %}
        select
            cutoff_id,
            '{{ method }}' as method,
            {{ 'status' if is_on('has_signals') or method in needing_no_signal else "'no_signals'" }} as status,
            quantiles
        from {{ ref(method ~ '_forecasts') }}
        where {{ 'true' if method == 'ensemble' else uses(method) }}
        {{ 'union all' if not loop.last }}
    {% endfor %}
)

select
    forecasts.cutoff_id,
    forecasts.method,
    forecasts.status,
    list_transform(forecasts.quantiles, lambda scaled: scaled * scale.typical_life) as quantiles
from forecasts
cross join {{ ref('time_scale') }} as scale
