with accounts as (
    select * from {{ ref('policy_accounts') }}
),

whole_life as (
    select running_time from accounts
    where policy = 'run_to_failure'
)

select
    accounts.policy,
    accounts.cost_rate,
    accounts.unplanned_failures,
    accounts.emergency_stops,
    accounts.planned_maintenances,
    accounts.censored_lives,
    accounts.unfinished_share,
    greatest(whole_life.running_time - accounts.running_time, 0) as life_thrown_away,
    accounts.replacement_age,
    accounts.policy = 'lookahead' as is_default
from accounts
cross join whole_life
