{{ config(materialized='fleetlife_view') }}

select
    records.*,
    clock.age_rate,
    clock.meter_advances and records.first_meter is not null as uses_meter,
    case
        {% if is_on('is_register') %}
            -- A unit with no install date is taken to be as old as the middle one.
            when true then coalesce(records.first_meter, greatest(records.first_time - clock.usual_install_time, 0))
        {% endif %}
        when isfinite(records.starts_after) then (records.first_time - records.starts_after) * clock.age_rate
        when records.first_meter is not null then records.first_meter
        when clock.time_is_age then records.first_time * clock.age_rate
        else 0
    end as entry_age,
    row_number() over (order by not records.is_history, records.unit_id, records.part, records.ends_at)::int as life_id
from {{ ref('life_records') }} as records
cross join {{ ref('clock') }} as clock
