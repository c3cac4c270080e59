{{ config(materialized='ephemeral') }}

with units as (
    select distinct
        is_history,
        unit_id
    from {{ ref('reading_blocks') }}
),

common_parts as (
    select part from {{ ref('known_parts') }}
    union all
    select '' as part from {{ ref('intake_options') }}
    where not by_part
),

-- A part that the model does not know is only on the machines whose events name it.
own_parts as (
    select
        events.is_history,
        events.unit_id,
        events.part
    from {{ ref('stg_events') }} as events
    semi join units using (is_history, unit_id)
    where events.part != ''
)

select
    units.*,
    common_parts.part
from units
cross join common_parts
union
select * from own_parts
