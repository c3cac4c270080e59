select null::text as unit_id
where false
