-- A life's last reading is worked out again, once it is known what follows it.
select * from {{ ref('health_readings') }}
where next_scaled_age is not null
