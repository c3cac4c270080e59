{{ config(tags=['fit']) }}

{% set signals = signal_ids() %}

with readings as (
    select
        regime,
        is_failed and scaled_end_age - scaled_age < 0.02 as is_final,
        unnest({{ signals }}) as signal_id,
        unnest([{{ numbered('adjusted', signals) }}]) as reading
    from {{ ref('adjusted_readings') }}
    where is_learning and regime is not null
),

-- The usual range takes in the level at failure, which few readings reach and which must never count as a spike.
ranges as (
    select
        regime,
        signal_id,
        quantile_cont(reading, [0.025, 0.975]) as overall,
        quantile_cont(reading, [0.1, 0.9]) filter (where is_final) as final,
        least(overall[1], final[1]) as low,
        greatest(overall[2], final[2]) as high
    from readings
    group by regime, signal_id
)

-- The odd multiple keeps a bound off the values that a coarse sensor can take.
select
    regime,
    signal_id,
    if(high > low and kind = 'gauge', low - 2.01 * (high - low), '-inf'::double) as lowest,
    if(high > low and kind = 'gauge', high + 2.01 * (high - low), 'inf'::double) as highest
from ranges
inner join {{ ref('signal_kinds') }} using (signal_id)
