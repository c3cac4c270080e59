{{ config(tags=['fit']) }}

{% set signals = signal_ids() %}

with readings as (
    select
        regime,
        life_id,
        reading_time,
        scaled_end_age - scaled_age < 0.02 as is_final,
        unnest({{ signals }}) as signal_id,
        unnest([{{ numbered('adjusted', signals) }}]) as reading
    from {{ ref('adjusted_readings') }}
    where is_learning and regime is not null
),

last_pairs as (
    select
        regime,
        signal_id,
        arg_max(reading, reading_time, 2) as pair
    from readings
    where reading is not null
    group by regime, signal_id, life_id
),

-- A level at which two records ended, each for two readings running, is no spike, however rare failures are.
held as (
    select
        regime,
        signal_id,
        min(list_max(pair), 2)[2] as held_low,
        max(list_min(pair), 2)[2] as held_high
    from last_pairs
    where len(pair) = 2
    group by regime, signal_id
),

-- The usual range takes in the levels at which records end, and so those at failure. It reads no outcome, since every
-- fold shares it.
ranges as (
    select
        regime,
        signal_id,
        quantile_cont(reading, [0.025, 0.975]) as overall,
        quantile_cont(reading, [0.1, 0.9]) filter (where is_final) as final
    from readings
    group by regime, signal_id
),

widened as (
    select
        regime,
        signal_id,
        least(ranges.overall[1], ranges.final[1], held.held_low) as low,
        greatest(ranges.overall[2], ranges.final[2], held.held_high) as high
    from ranges
    left join held using (regime, signal_id)
)

-- The odd multiple keeps a bound off the values that a coarse sensor can take.
select
    regime,
    signal_id,
    if(high > low and kind = 'gauge', low - 2.01 * (high - low), '-inf'::double) as lowest,
    if(high > low and kind = 'gauge', high + 2.01 * (high - low), 'inf'::double) as highest
from widened
inner join {{ ref('signal_kinds') }} using (signal_id)
