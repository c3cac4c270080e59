-- Without a chain the optimal policy does not exist.
select
    if(terms.policy = 'optimal' and not terms.uses_chain, 'thresholds', coalesce(terms.policy, 'lookahead')) as policy,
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
left join {{ ref('policy_accounts') }} as accounts on accounts.policy = 'thresholds'
