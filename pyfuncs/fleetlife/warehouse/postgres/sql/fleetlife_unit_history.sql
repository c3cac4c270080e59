-- One row for each unit and reading of its health, and one for each night's forecast of it.
-- An age starts again with each repair, so `time_from_latest` is the axis on which the rows are in order.
select
    *,
    time - max(time) over (partition by unit_id) as time_from_latest
from (
    select
        unit_id,
        time,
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
        last_reading_time as time,
        null::timestamp as read_at,
        age,
        null::float8 as health_index,
        rul_p05,
        rul_p50,
        rul_p95,
        run_at
    from $schema.rul_history
) as both_kinds
