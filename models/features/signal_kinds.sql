{{ config(tags=['fit', 'stored']) }}

{% set signals = signal_ids() %}

with steps as (
    select
        {{ each(signals, 'signal_#') }},
        {{ each(signals, 'signal_# - lag(signal_#) over in_order as step_#') }}
    from {{ ref('track_readings') }}
    where fold = 0 and is_learning
    window in_order as (partition by track_id order by reading_time)
),

measures as (
    select
        unnest({{ signals }}) as signal_id,
        unnest([{{ each(signals, 'bool_and(signal_# = abs(floor(signal_#)))') }}]) as is_count,
        unnest([{{ each(signals, 'count_if(step_# > 0)') }}]) as rises,
        unnest([{{ each(signals, 'count_if(step_# < 0)') }}]) as falls,
        unnest([{{ each(signals, 'avg((signal_# = 0)::int)') }}]) as zero_share,
        unnest([{{ each(signals, 'median(signal_#)') }}]) as usual_level
    from steps
)

-- A counter may be reset now and then. A signal with a limit is a measure of wear, whatever its steps.
select
    measures.signal_id,
    greatest(measures.usual_level, 1) as count_scale,
    case
        when measures.is_count is not true then 'gauge'
        when coalesce(signals.lower_limit, signals.upper_limit) is not null then 'gauge'
        when measures.falls < 0.2 * measures.rises then 'counter'
        when measures.zero_share >= 0.8 then 'event'
        else 'gauge'
    end as kind
from measures
inner join {{ ref('intake_signals') }} as signals on measures.signal_id = signals.signal_id
