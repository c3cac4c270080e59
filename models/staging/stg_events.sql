{{ config(materialized='ephemeral') }}

-- An empty part is the whole unit. By part, a failure is always some part's, and otherwise what it names is its mode.
select
    events.is_history,
    events.unit_id,
    events."time" as event_time,
    events.kind,
    case
        when not options.by_part then ''
        when events.part = '' and events.kind = 'failure' then '(other)'
        else events.part
    end as part,
    case when not options.by_part and events.kind = 'failure' then nullif(events.part, '') end as failure_mode
from {{ ref('intake_events') }} as events
cross join {{ ref('intake_options') }} as options
