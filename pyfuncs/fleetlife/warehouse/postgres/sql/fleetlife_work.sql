-- One row for each open case, with its job and the forecast behind it.
select
    plan.case_id,
    plan.unit_id,
    $site as site,
    plan.part,
    replace(plan.advice, '_', ' ') as advice,
    case when plan.is_firm then 'firm' else 'provisional' end as booking,
    plan.due_at,
    plan.due_in,
    coalesce(plan.period = 1 or plan.due_at <= week.ends_at, false) as is_this_week,
    plan.risk_until_due,
    plan.risk_if_left,
    plan.expected_cost_avoided,
    coalesce(parts.rul_p50, forecasts.rul_p50) as rul_p50,
    plan.reason,
    plan.run_id
from $schema.work_plan as plan
inner join $schema.rul_forecasts as forecasts on plan.unit_id = forecasts.unit_id
left join $schema.part_forecasts as parts on plan.unit_id = parts.unit_id and plan.part = parts.part
left join $schema.units as units on plan.unit_id = units.unit_id
cross join (select min(period_starts_at) + interval '7 days' as ends_at from $schema.work_periods) as week
