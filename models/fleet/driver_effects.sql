{{ config(materialized='fleetlife_view', tags=['score']) }}

with changes as (
    select
        summaries.track_id,
        summaries.signal_id,
        summaries.recent_level - coalesce(summaries.early_level, weights.early_level) as change,
        -- The components have unit noise, so this is how far the signal alone has moved them.
        abs(change) * sqrt(weights.weight_1 ^ 2 + weights.weight_2 ^ 2) as pull
    from {{ ref('signal_summaries') }} as summaries
    left join {{ ref('component_weights') }} as weights on summaries.signal_id = weights.signal_id and weights.fold = 0
),

ensemble as (
    select
        units.track_id,
        forecasts.*
    from {{ ref('units_in_service') }} as units
    inner join {{ ref('ensemble_forecasts') }} as forecasts on units.cutoff_id = forecasts.cutoff_id
),

through_health as (
    select
        changes.track_id,
        changes.signal_id as driver_id,
        changes.change,
        ensemble.health_effect * changes.pull / nullif(sum(changes.pull) over (partition by changes.track_id), 0)
            as effect
    from changes
    inner join ensemble on changes.track_id = ensemble.track_id
),

through_limits as (
    select
        ensemble.track_id,
        signals.signal_id as driver_id,
        ensemble.limit_effect as effect
    from ensemble
    inner join {{ ref('trend_forecasts') }} as trend on ensemble.cutoff_id = trend.cutoff_id
    inner join {{ ref('intake_signals') }} as signals on trend.limiting_signal = signals.signal
),

through_hazard as (
    select
        ensemble.track_id,
        generate_subscripts(hazard.pulls, 1) as driver_id,
        ensemble.hazard_share * unnest(hazard.pulls) as effect
    from ensemble
    inner join {{ ref('hazard_forecasts') }} as hazard on ensemble.cutoff_id = hazard.cutoff_id
),

every_way as (
    select * from through_health
    union all by name
    select * from through_limits
    union all by name
    select * from through_hazard
)

select
    track_id,
    driver_id,
    max(change) as change,
    sum(effect) as effect
from every_way
group by track_id, driver_id
