-- The chance of a first failure is the ensemble's. How many follow it is the model of repairs', where there is one.
select
    risks.unit_id,
    risks.horizon,
    sum(
        risks.failure_probability
        * coalesce(list_extract(outlooks.failures_if_any, list_position(outlooks.horizons, risks.horizon)), 1)
    ) as expected_failures
from {{ ref('running_risks') }} as risks
left join {{ ref('repair_outlooks') }} as outlooks on risks.unit_id = outlooks.unit_id and risks.part = outlooks.part
where {{ 'false' if is_on('has_signals') else 'true' }}
group by risks.unit_id, risks.horizon
