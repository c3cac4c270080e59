{{ config(materialized='fleetlife_view', tags=['score']) }}

-- Every list is in the order of the drivers: the signals, and then the attributes.
with drivers as (
    select
        units.track_id,
        ensemble.health_effect,
        ensemble.limit_effect,
        ensemble.hazard_share,
        signals.signal_id as limiting_signal_id,
        unnest(range(1, {{ (signal_ids() + attribute_ids()) | length + 1 }})) as driver_id,
        unnest(summaries.early_levels) as early_level,
        unnest(summaries.recent_levels) as recent_level,
        unnest(hazard.pulls) as hazard_pull
    from {{ ref('units_in_service') }} as units
    inner join {{ ref('ensemble_forecasts') }} as ensemble on units.cutoff_id = ensemble.cutoff_id
    left join {{ ref('signal_summaries') }} as summaries on units.track_id = summaries.track_id
    left join {{ ref('hazard_forecasts') }} as hazard on units.cutoff_id = hazard.cutoff_id
    left join {{ ref('trend_forecasts') }} as trend on units.cutoff_id = trend.cutoff_id
    left join {{ ref('intake_signals') }} as signals on trend.limiting_signal = signals.signal
),

changes as (
    select
        drivers.*,
        drivers.recent_level - coalesce(drivers.early_level, weights.early_level) as change,
        -- The components have unit noise, so this is how far the signal alone has moved them.
        abs(change) * sqrt(weights.weight_1 ^ 2 + weights.weight_2 ^ 2) as pull
    from drivers
    left join {{ ref('component_weights') }} as weights on drivers.driver_id = weights.signal_id and weights.fold = 0
)

select
    track_id,
    driver_id,
    change,
    coalesce(health_effect * pull / nullif(sum(pull) over (partition by track_id), 0), 0)
    + coalesce(if(driver_id = limiting_signal_id, limit_effect, 0), 0)
    + coalesce(hazard_share * hazard_pull, 0) as effect
from changes
