{% set in_days = is_on('time_is_date and not has_age_column') %}

with terms as (
    select
        policy,
        {{ time_in_words('lead_time', in_days) }} as lead_time,
        {{ time_in_words('schedule_within', in_days) }} as schedule_within,
        {{ time_in_words('stop_within', in_days) }} as stop_within
    from {{ ref('decision_settings') }}
),

worded as (
    select
        decisions.*,
        'Median remaining life' || coalesce(' of ' || decisions.part, '') || ' is '
        || {{ time_in_words('decisions.rul_p50', in_days) }} as remaining_life,
        case concat_ws(' ', decisions.policy, decisions.action)
            when 'thresholds continue' then ', above the ' || terms.schedule_within || ' at which to schedule.'
            when 'thresholds schedule_maintenance'
                then ', within the ' || terms.schedule_within || ' at which to schedule.'
            when 'thresholds stop_now' then ', within the ' || terms.stop_within || ' at which to stop.'
            when 'optimal continue' then ', and at these costs it pays to run on before booking.'
            when 'optimal schedule_maintenance' then ', and waiting any longer to book is not worth the risk.'
            when 'optimal stop_now' then ', and stopping is expected to cost less than waiting for a booking.'
        end as grounds,
        'The chance of failure within the lead time of ' || terms.lead_time || ' is '
        || {{ chance_in_words('decisions.lead_time_risk') }} || '.' as risk,
        case
            when decisions.policy != terms.policy then 'The Markov chain cannot place it, so the thresholds decide.'
        end as caveat,
        case split_part(decisions.status, ':', 1)
            when 'no_readings' then 'it has no reading in this life'
            when 'unknown_age' then 'its age is not known'
            when 'failed_part' then 'a part has failed and is not yet replaced'
            when 'frozen_sensor' then 'a sensor is frozen at one value'
            when 'faulty_sensor' then 'it goes on without a sensor that stepped away from the others'
            when 'suspect_sensor' then 'one sensor has stepped, and the fault may be its own or the machine''s'
            when 'suspect_renewal' then 'its readings have gone back to new, and no event says why'
            when 'maybe_renamed' then 'it may be an older unit under a new id'
            when 'unknown_regime' then 'it runs in conditions that the history does not hold'
            when 'implausible_readings' then 'its latest readings are implausible'
            when 'missing_readings' then 'many of its latest readings are missing'
            when 'lower_bound' then 'none was left to fail, so this is the time until it looks as replaced units did'
            when 'no_failures' then 'no life of the history has failed'
            when 'beyond_experience' then 'it is older or more worn than the lives of the history'
            when 'few_failures' then 'few lives of the history have failed'
            when 'short_records' then 'the history shows only the last days of each life'
            when 'short_history' then 'it has few readings'
            when 'late_start' then 'its early life was not recorded'
            when 'age_only' then 'it rests on age alone'
            else replace(decisions.status, '_', ' ')
        end as doubt
    from {{ ref('unit_decisions') }} as decisions
    cross join terms
)

select
    options.run_id,
    worded.unit_id,
    worded.action,
    case
        when worded.status = 'stale'
            then 'It has stopped reporting, so its forecast is out of date. Find out whether it is still in service.'
        when worded.rul_p50 is null
            then 'There is no forecast (' || worded.status || '), so nothing shows that it is safe. Inspect it now.'
        else concat_ws(
            ' ',
            worded.remaining_life || worded.grounds,
            worded.risk,
            worded.caveat,
            'The forecast is weaker (' || nullif(worded.status, 'ok') || '): ' || worded.doubt || '.'
        )
    end as reason,
    worded.policy,
    worded.lead_time_risk,
    worded.expected_cost,
    worded.next_inspection_in
from worded
cross join {{ ref('intake_options') }} as options
