{{ config(tags=['fit', 'stored']) }}

{% set slot_count = fitted_integers(ref('signal_scores'), 'count(*) over (partition by fold)', [2], 'is_selected') %}
{% set slots = range(1, (slot_count or [1]) | max + 1) | list %}

with selected as (
    select
        fold,
        list(signal_id order by signal_id) as signal_ids
    from {{ ref('signal_scores') }}
    where is_selected
    group by fold
),

readings as (
    select
        readings.fold,
        readings.track_id,
        readings.reading_time,
        {{ is_early('readings.scaled_age') }} as is_early,
        list_select([{{ numbered('z', signal_ids()) }}], selected.signal_ids) as z
    from {{ ref('learning_readings') }} as readings
    inner join selected on readings.fold = selected.fold
),

early_levels as (
    select
        fold,
        [{{ each(slots, 'coalesce(avg(z[#]) filter (where is_early), 0)') }}] as levels
    from readings
    group by fold
),

baselines as (
    select
        track_id,
        {{ each(slots, 'avg(z[#]) as baseline_#') }}
    from readings
    where is_early
    group by track_id
),

steps as (
    select
        *,
        lag(z) over (partition by track_id order by reading_time) as last_z
    from readings
),

deviations as (
    select
        steps.fold,
        {{ each(slots, 'coalesce(z[#] - coalesce(baselines.baseline_#, early_levels.levels[#]), 0) as change_#') }},
        {{ each(slots, 'coalesce(z[#] - last_z[#], 0) / sqrt(2) as noise_#') }}
    from steps
    inner join early_levels on steps.fold = early_levels.fold
    left join baselines on steps.track_id = baselines.track_id
),

axes as (
    select
        fold,
        principal_axes(
            {{ product_means(slots, 'change') }},
            {{ product_means(slots, 'noise') }},
            [{{ each(slots, 'avg(change_#)') }}]
        ) as axes
    from deviations
    group by fold
),

by_signal as (
    select
        axes.fold,
        unnest(selected.signal_ids) as signal_id,
        unnest(early_levels.levels) as early_level,
        unnest(axes.axes) as axis
    from axes
    inner join selected on axes.fold = selected.fold
    inner join early_levels on axes.fold = early_levels.fold
)

select
    fold,
    signal_id,
    early_level,
    {{ each(component_ids(), 'coalesce(axis.weights[#], 0) as weight_#') }},
    axis.loading,
    axis.weights[1] * axis.loading as wear_share
from by_signal
where signal_id is not null
