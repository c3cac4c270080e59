{{ config(materialized='fleetlife_table') }}

with steps as (
    select
        *,
        lag(meter) over by_time as last_meter,
        reading_time - lag(reading_time) over by_time as elapsed
    from {{ ref('meter_readings') }}
    window by_time as (partition by is_history, unit_id, leg, is_stray order by reading_time)
),

paced as (
    select
        *,
        -- A register is full at a power of ten, or at the end of 16 or 32 bits.
        list_min(list_filter([1e3, 1e4, 65536, 1e5, 1e6, 1e7, 4294967296], lambda x: x > last_meter)) as full_scale,
        coalesce(
            elapsed * sum(meter - last_meter) filter (where meter >= last_meter and not is_stray) over so_far
            / sum(elapsed) filter (where meter >= last_meter and not is_stray) over so_far,
            0
        ) as usual_step
    from steps
    window so_far as (partition by is_history, unit_id, leg order by reading_time)
),

-- What a fall took off is given back, with the use in between: none at a slip, exact at a rollover, else as usual.
restored as (
    select
        *,
        case
            when is_stray or (meter < last_meter) is not true then 0
            when last_meter - meter < usual_step then last_meter - meter
            when full_scale - last_meter + meter <= 3 * usual_step then full_scale
            else last_meter - meter + usual_step
        end as lost
    from paced
),

counted_on as (
    select
        *,
        meter + sum(lost) over (partition by is_history, unit_id, leg order by reading_time) as total
    from restored
)

-- The running maximum keeps rounding from making a step back, and gives a stray reading the age before it.
select
    is_history,
    unit_id,
    reading_time,
    max(if(is_stray, null, total)) over so_far as mended_meter
from counted_on
window so_far as (partition by is_history, unit_id, leg order by reading_time)
qualify mended_meter is distinct from meter
