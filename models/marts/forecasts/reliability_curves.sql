with points as (
    select
        unit_id,
        quantiles,
        unnest([0.99, 0.95, 0.9, 0.75, 0.5, 0.25, 0.05]::double[]) as reliability
    from {{ ref('unit_distributions') }}
    where method = 'canonical' and quantiles is not null
)

select
    unit_id,
    reliability,
    quantile_at(quantiles, 1 - reliability) as time_ahead
from points
