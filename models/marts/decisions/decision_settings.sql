-- Without a back-test nothing speaks for the optimal policy, and without a chain it does not exist.
select
    case
        when terms.uses_chain then coalesce(terms.policy, costs.policy, 'thresholds')
        else 'thresholds'
    end as policy,
    terms.planned_cost,
    terms.stop_cost,
    terms.failure_cost,
    terms.lead_time,
    coalesce(accounts.schedule_within, terms.schedule_within) as schedule_within,
    terms.stop_within,
    terms.inspection_risk,
    terms.discount_rate,
    terms.outlook_period
from {{ ref('decision_terms') }} as terms
left join {{ ref('policy_costs') }} as costs on costs.is_default
left join {{ ref('policy_accounts') }} as accounts on accounts.policy = 'thresholds'
