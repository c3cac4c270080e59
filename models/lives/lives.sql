with spans as (
    select
        *,
        entry_age + if(uses_meter, last_meter - first_meter, (last_time - first_time) * age_rate) as last_age
    from {{ ref('life_spans') }}
)

select
    spans.* exclude (ends_at, is_failure, last_meter, resumes_after, last_good_time),
    crossings.signal_id as limiting_signal_id,
    row_number() over (partition by spans.is_history, spans.unit_id, spans.part order by spans.ends_at)::int
        as life_number,
    coalesce(crossings.crossing_time, spans.ends_at) as ends_at,
    case
        when crossings.starts_past_limit then 'started_past_limit'
        when crossings.life_id is not null or spans.is_failure then 'failed'
        when isfinite(spans.ends_at) then 'censored'
        else 'running'
    end as outcome,
    case
        when crossings.life_id is not null then crossings.crossing_age
        when isfinite(spans.ends_at) then spans.last_age + (spans.ends_at - spans.last_time) * spans.age_rate
        else spans.last_age
    end as end_age,
    -- A failure that an inspection found is flagged twice: at the age that it is estimated at, and at the inspection.
    {% set was_found = "spans.resumes_after > spans.ends_at" if is_on('has_inspections') else "false" %}
    if({{ was_found }}, spans.last_good_time, null) as last_good_age,
    if({{ was_found }}, spans.resumes_after, null) as found_age
from spans
left join {{ ref('limit_crossings') }} as crossings on spans.life_id = crossings.life_id
