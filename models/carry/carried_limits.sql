select * exclude (life_id, age, broken_limit) from {{ ref('limit_readings') }}
where not is_history
