select
    options.run_id,
    actions.unit_id,
    actions.action,
    actions.reason,
    actions.policy,
    actions.lead_time_risk,
    actions.expected_cost,
    actions.next_inspection_in
from {{ ref('planned_actions') }} as actions
cross join {{ ref('intake_options') }} as options
