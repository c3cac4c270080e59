{{ config(materialized='ephemeral') }}

select
    median((last_age - entry_age) / typical_life)::decimal(18, 7)::double as record_length,
    median((last_age - entry_age) / typical_life / (reading_count - 1))::float::double as cadence
from {{ ref('followed_lives') }}
where is_history and last_age > entry_age
