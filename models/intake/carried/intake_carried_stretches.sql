select
    null::text as unit_id,
    null::text as part,
    null::double as first_time,
    null::double as reading_time
where false
