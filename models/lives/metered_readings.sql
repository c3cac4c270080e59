{{ config(materialized='view') }}

{% if is_on('has_age_gaps') %}
    select
        * replace (
            last_value(meter ignore nulls) over (partition by is_history, unit_id order by reading_time) as meter
        )
    from {{ ref('stg_readings') }}
{% else %}
    select * from {{ ref('stg_readings') }}
{% endif %}
