-- Every part in service, and no other, has exactly one forecast, whose quantiles are finite and in order.
with running as (
    select
        unit_id,
        part
    from {{ ref('lives') }}
    where not is_history and outcome = 'running' and part != ''
)

select
    unit_id,
    part
from running
full join {{ ref('part_forecasts') }} using (unit_id, part)
group by unit_id, part
having
    count(*) != 1
    or count(running.unit_id) = 0
    or bool_and(isfinite(rul_mean + rul_p95) and rul_p05 between 0 and rul_p50 and rul_p50 <= rul_p95) is not true
