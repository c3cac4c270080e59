{{ config(materialized='fleetlife_view', tags=['score']) }}

with last_lives as (
    select
        unit_id,
        arg_max(outcome, life_number) as outcome,
        max(life_number) - 1 as renewals
    from {{ ref('lives') }}
    where not is_history and part != ''
    group by unit_id, part
),

-- A machine begins a new life whenever one of its parts does.
records as (
    select
        unit_id,
        bool_or(outcome = 'failed') as has_failed_part,
        1 + sum(renewals)::int as life_number
    from last_lives
    group by unit_id
),

machines as (
    select
        unit_id,
        min(age) as age,
        min(last_time) as last_time,
        bool_or(status = 'stale') as is_stale
    from {{ ref('lives_in_service') }}
    where part != ''
    group by unit_id
)

select * from {{ ref('lives_in_service') }}
where part = ''

union all

-- The part that is likeliest to fail first stands for its machine in the tables of health and of reasons.
select
    lives.* replace (
        machines.age as age,
        machines.last_time as last_time,
        records.life_number as life_number,
        case
            when machines.is_stale then 'stale'
            when records.has_failed_part then 'failed_part'
            else lives.status
        end as status
    )
from {{ ref('first_failures') }} as firsts
inner join {{ ref('lives_in_service') }} as lives
    on firsts.unit_id = lives.unit_id and firsts.likeliest_part = lives.part
inner join machines on firsts.unit_id = machines.unit_id
inner join records on firsts.unit_id = records.unit_id
where firsts.method = 'ensemble'
