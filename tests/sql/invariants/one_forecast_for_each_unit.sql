-- Every unit in service, and no other, has exactly one finite forecast.
-- It reads the mart and not check_forecasts, since dbt holds back only what depends on the models that a test reads.
with running as (
    select distinct unit_id from {{ ref('lives') }}
    where not is_history and outcome = 'running'
)

select unit_id
from running
full join {{ ref('rul_forecasts') }} using (unit_id)
group by unit_id
having
    count(*) != 1
    or count(running.unit_id) = 0
    or bool_and(isfinite(rul_p05 + rul_p50 + rul_p95 + rul_mean + rul_restricted_mean)) is not true
