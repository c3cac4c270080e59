select null::int as track_id
where false
