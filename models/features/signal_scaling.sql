{{ config(tags=['fit', 'stored']) }}

{% set signals = signal_ids() %}

with readings as not materialized (
    select
        *,
        is_failed and scaled_end_age - scaled_age < 0.02 as is_final
    from {{ ref('adjusted_readings') }}
    where is_training and regime is not null
),

-- The usual range takes in the level at failure, which few readings reach and which must never count as a spike.
ranges as (
    select
        fold,
        regime,
        unnest({{ signals }}) as signal_id,
        unnest([{{ each(signals, 'quantile_cont(signal_#, [0.025, 0.975])') }}]) as overall,
        unnest([{{ each(signals, 'quantile_cont(signal_#, [0.1, 0.9]) filter (where is_final)') }}]) as final,
        least(overall[1], final[1]) as low,
        greatest(overall[2], final[2]) as high
    from readings
    where is_learning
    group by fold, regime
),

-- The odd multiple keeps a bound off the values that a coarse sensor can take.
bounds as (
    select
        fold,
        regime,
        signal_id,
        if(high > low and kind = 'gauge', low - 2.01 * (high - low), '-inf'::double) as lowest,
        if(high > low and kind = 'gauge', high + 2.01 * (high - low), 'inf'::double) as highest
    from ranges
    inner join {{ ref('signal_kinds') }} using (signal_id)
),

wide_bounds as (
    select
        fold,
        regime,
        {{ by_signal(signals, ['lowest', 'highest']) }}
    from bounds
    group by fold, regime
),

plausible as (
    select
        readings.fold,
        readings.regime,
        {{ each(signals, 'case when signal_# between lowest_# and highest_# then signal_# end as plausible_#') }}
    from readings
    inner join wide_bounds on readings.fold = wide_bounds.fold and readings.regime = wide_bounds.regime
),

moments as (
    select
        fold,
        regime,
        count(*) as reading_count,
        unnest({{ signals }}) as signal_id,
        unnest([{{ each(signals, 'avg(plausible_#)') }}]) as mean,
        unnest([{{ each(signals, 'stddev_pop(plausible_#)') }}]) as spread
    from plausible
    group by fold, regime
)

select
    bounds.*,
    moments.reading_count,
    moments.mean,
    if(moments.spread > 1e-10 * abs(moments.mean), 1 / moments.spread, 0) as gain
from bounds
inner join moments
    on bounds.fold = moments.fold and bounds.regime = moments.regime and bounds.signal_id = moments.signal_id
