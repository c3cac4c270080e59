with changes as (
    select
        summaries.track_id,
        summaries.signal_id,
        summaries.recent_level - coalesce(summaries.early_level, weights.early_level) as change,
        -- The components have unit noise, so this is how far the signal alone has moved them.
        abs(change) * sqrt(weights.weight_1 ^ 2 + weights.weight_2 ^ 2) as pull
    from {{ ref('signal_summaries') }} as summaries
    inner join {{ ref('component_weights') }} as weights on summaries.signal_id = weights.signal_id
    where weights.fold = 0
),

leaders as (
    select
        track_id,
        sum(pull) as total_pull,
        max_by({ 'signal_id': signal_id, 'change': change, 'pull': pull }, pull, 3) as strongest
    from changes
    where pull > 0
    group by track_id
),

ranked as (
    select
        track_id,
        total_pull,
        generate_subscripts(strongest, 1)::int as driver_rank,
        unnest(strongest) as driver
    from leaders
)

select
    units.unit_id,
    ranked.driver_rank,
    signals.signal,
    ranked.driver.change,
    ranked.driver.pull / ranked.total_pull as share
from ranked
inner join {{ ref('units_in_service') }} as units on ranked.track_id = units.track_id
inner join {{ source('intake', 'signals') }} as signals on ranked.driver.signal_id = signals.signal_id
