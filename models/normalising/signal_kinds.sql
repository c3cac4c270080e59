{{ config(tags=['fit', 'stored']) }}

{% set signals = signal_ids() %}

with paired as (
    select
        [{{ numbered('signal', signals) }}] as readings,
        lag(readings) over (partition by life_id order by reading_time) as last_readings
    from {{ ref('life_readings') }}
    where is_learning
),

steps as (
    select
        unnest({{ signals }}) as signal_id,
        unnest(readings) as reading,
        unnest(last_readings) as last_reading
    from paired
),

measures as (
    select
        signal_id,
        bool_and(reading = abs(floor(reading))) as is_count,
        count_if(reading > last_reading) as rises,
        count_if(reading < last_reading) as falls,
        avg((reading = 0)::int) as zero_share,
        median(reading) as usual_level
    from steps
    group by signal_id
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
