{{ config(tags=['fit', 'stored']) }}

{% set signals = varying_signal_ids() %}

select
    scaled_age,
    {{ signals }} as signal_ids,
    [{{ each(signals, 'z_#::float') }}] as levels
from {{ ref('normalised_readings') }}
where fold = 0 and is_learning and regime is not null
order by hash(track_id, (scaled_age * 99991)::bigint), reading_time
limit 8000
