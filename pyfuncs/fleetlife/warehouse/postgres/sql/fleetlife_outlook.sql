-- One row for each coming period, with the failures expected if nothing is done, and the jobs that are planned.
select
    outlook.period,
    outlook.period_ends_at,
    outlook.expected_failures,
    outlook.failures_p05,
    outlook.failures_p95,
    (select sum(periods.jobs) from $schema.work_periods as periods where periods.period = outlook.period) as jobs,
    outlook.run_id
from $schema.fleet_outlook as outlook
