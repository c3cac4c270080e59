select
    null::text as unit_id,
    null::double as first_time,
    null::double as reading_time
where false
