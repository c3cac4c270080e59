-- One row for each unit and reading of its health, and one for each night's forecast of it.
select
    unit_id,
    read_at,
    age,
    health_index,
    null::float8 as rul_p05,
    null::float8 as rul_p50,
    null::float8 as rul_p95,
    null::timestamp as run_at
from $schema.health_history
union all
select
    unit_id,
    null::timestamp as read_at,
    age,
    null::float8 as health_index,
    rul_p05,
    rul_p50,
    rul_p95,
    run_at
from $schema.rul_history
