{{ config(tags=['fit', 'stored']) }}

{% set signals = varying_signal_ids() %}

select
    life_id,
    reading_time,
    scaled_age,
    {{ signals }} as signal_ids,
    [{{ numbered('z', signals) }}]::float[] as levels
from {{ ref('normalised_readings') }}
where is_learning and regime is not null
order by hash(life_id, (scaled_age * 99991)::bigint), reading_time
limit 8000
