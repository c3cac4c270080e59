-- One row for each unit in service, or for each of its parts, with its forecast and its action.
select
    forecasts.unit_id,
    $site as site,
    parts.part,
    replace(actions.action, '_', ' ') as action,
    coalesce(parts.status, forecasts.status) as status,
    coalesce(parts.age, forecasts.age) as age,
    coalesce(parts.rul_p05, forecasts.rul_p05) as rul_p05,
    coalesce(parts.rul_p50, forecasts.rul_p50) as rul_p50,
    coalesce(parts.rul_p95, forecasts.rul_p95) as rul_p95,
    coalesce(parts.failure_p50_at, forecasts.failure_p50_at) as failure_p50_at,
    actions.lead_time_risk,
    drivers.signal as main_driver,
    actions.reason,
    forecasts.run_id
from $schema.rul_forecasts as forecasts
left join $schema.part_forecasts as parts on forecasts.unit_id = parts.unit_id
left join $schema.maintenance_actions as actions on forecasts.unit_id = actions.unit_id
left join $schema.forecast_drivers as drivers on forecasts.unit_id = drivers.unit_id and drivers.driver_rank = 1
left join $schema.units as units on forecasts.unit_id = units.unit_id
where forecasts.status != 'stale'
