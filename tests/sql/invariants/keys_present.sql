-- Every reading has a unit and a time.
select * from {{ ref('check_readings') }}
where missing_keys > 0
