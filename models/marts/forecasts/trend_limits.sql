select
    units.unit_id,
    trend.limiting_signal,
    trend.curve,
    quantile_at(trend.quantiles, 0.5) * scale.typical_life as leaves_band_in
from {{ ref('trend_forecasts') }} as trend
inner join {{ ref('units_in_service') }} as units on trend.cutoff_id = units.cutoff_id
cross join {{ ref('time_scale') }} as scale
where trend.quantiles is not null
