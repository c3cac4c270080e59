{{ config(materialized='ephemeral', tags=['fit']) }}

with levels as (
    select
        track_id,
        step,
        from_state % 100 as level,
        from_state % 100 - last_state % 100 as move
    from {{ ref('markov_steps') }}
    where fold = 0
),

lagged as (
    select
        *,
        unnest(range(1, 11))::int as lag_steps
    from levels
)

select
    lagged.lag_steps,
    corr(lagged.level, earlier.level) as of_states,
    corr(lagged.move, earlier.move) as of_moves
from lagged
inner join levels as earlier on lagged.track_id = earlier.track_id and lagged.step - lagged.lag_steps = earlier.step
group by lagged.lag_steps
