-- A unit's failure probability lies between 0 and 1, and never falls as the horizon grows.
with steps as (
    select
        unit_id,
        failure_probability,
        lag(failure_probability, 1, 0) over (partition by unit_id order by horizon) as last_probability
    from {{ ref('failure_risk') }}
)

select * from steps
where (failure_probability between last_probability - 1e-12 and 1) is not true
