"""The order in which units get room in the report and in `sensor_traces`."""

# So many units have their traces and other detail. The report's own file holds the whole pages of the first `MAILED`.
DETAILED, MAILED = 1000, 250

# `place` is a unit's in the list. Risk comes before the median, which is years away for a unit with one chance in five
# of failing this week. `turn` is its turn for room, in which those come first that a planner must now decide on.
RANKED = """
    with placed as (
        select
            unit_id,
            coalesce(status != 'stale', false) as is_in_service,
            coalesce(action = 'stop_now', false)
                or unit_id in (select unit_id from work_plan where is_firm or period = 1) as is_due,
            list_position(['stop_now', 'schedule_maintenance', 'continue'], action) as urgency,
            row_number() over (
                order by
                    is_in_service desc, urgency nulls first, round(lead_time_risk, 3) desc nulls last,
                    rul_p50 nulls first, unit_id
            ) as place
        from (select unit_id from units union select unit_id from rul_forecasts)
        left join rul_forecasts using (unit_id) left join maintenance_actions using (unit_id)
    )
    select unit_id, is_in_service, place, row_number() over (order by is_due desc, place) as turn from placed
"""
