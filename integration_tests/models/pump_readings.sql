select * from {{ ref('stg_readings') }}
