{{ config(tags=['fit', 'stored']) }}

{% set signals = signal_ids() %}

with readings as (
    select
        regime,
        unnest({{ signals }}) as signal_id,
        unnest([{{ numbered('adjusted', signals) }}]) as reading
    from {{ ref('adjusted_readings') }}
    where is_training
),

checked as (
    select
        bounds.*,
        if(readings.reading between bounds.lowest and bounds.highest, readings.reading, null) as plausible
    from readings
    inner join {{ ref('signal_bounds') }} as bounds using (regime, signal_id)
)

select
    regime,
    signal_id,
    any_value(lowest) as lowest,
    any_value(highest) as highest,
    count(*) as reading_count,
    avg(plausible) as mean,
    if(stddev_pop(plausible) > 1e-10 * abs(mean), 1 / stddev_pop(plausible), 0) as gain
from checked
group by regime, signal_id
