-- No time, age, setting or signal is infinite or not a number.
select * from {{ ref('check_readings') }}
where non_finite_rows > 0
