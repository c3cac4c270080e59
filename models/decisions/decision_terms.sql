{{ config(materialized='fleetlife_view') }}

-- A span that was given in days is turned into age at the fleet's usual pace.
with options as (
    select
        options.* replace (
            {% for name in ['lead_time', 'schedule_within', 'stop_within', 'outlook_period'] %}
                options.{{ name }} * if(list_contains(options.spans_in_days, '{{ name }}'), clock.age_rate, 1)
                    as {{ name }},
            {% endfor %}
        )
    from {{ ref('intake_decision_options') }} as options
    cross join {{ ref('clock') }} as clock
),

given as (
    select
        options.policy,
        options.stop_cost,
        options.failure_cost,
        options.schedule_within,
        options.stop_within,
        defaults.stop_cost_multiple,
        defaults.failure_cost_multiple,
        scale.typical_life,
        scale.chain_step * scale.typical_life as step,
        defaults.stop_margin_share * scale.typical_life as stop_margin,
        -- With few readings to a life, a narrower margin could pass between two of them.
        greatest(defaults.schedule_margin_share, 2 * scale.chain_step) * scale.typical_life as schedule_margin,
        list_contains(general.methods, 'markov')
        and (scale.failure_count > 0 or exists (select 1 from {{ ref('crew_model') }})) as uses_chain,
        -- Without sensors the median falls slowly and tells little of the risk, so no one margin suits every fleet.
        options.schedule_within is null and not general.has_signals as seeks_threshold,
        coalesce(options.planned_cost, defaults.planned_cost) as planned_cost,
        coalesce(options.inspection_risk, defaults.inspection_risk) as inspection_risk,
        coalesce(options.discount_rate, defaults.discount_rate) as discount_rate,
        coalesce(options.lead_time, {{ unscaled('defaults.lead_time_share', 'scale.typical_life') }}) as lead_time,
        coalesce(
            options.outlook_period, {{ unscaled('defaults.outlook_period_share', 'scale.typical_life') }}
        ) as outlook_period
    from options
    cross join {{ ref('decision_defaults') }} as defaults
    cross join {{ ref('time_scale') }} as scale
    cross join {{ ref('intake_options') }} as general
)

-- The thresholds follow the lead time: a unit is stopped when it may well not last that long, and booked before that.
select
    * exclude (stop_cost_multiple, failure_cost_multiple, stop_margin, schedule_margin) replace (
        coalesce(stop_cost, stop_cost_multiple * planned_cost) as stop_cost,
        coalesce(failure_cost, failure_cost_multiple * planned_cost) as failure_cost,
        coalesce(stop_within, least(lead_time + stop_margin, schedule_within)) as stop_within,
        coalesce(schedule_within, greatest(lead_time, stop_within) + schedule_margin) as schedule_within
    )
from given
