select
    null::text as unit_id,
    null::double as last_time
where false
