{{ config(materialized='fleetlife_view') }}

{% set components = component_ids() %}

-- An older model has no column of folds.
with warnings as (
    select * from {{ ref('warning_time') }}
    union all by name
    select 0 as fold
    where false
),

-- An exponential mean is a ratio of running sums, under weights that grow by a factor of e with each span. A double
-- holds 1,300 such factors, which is 6 typical lives or more, so anything further back is weighted evenly.
weighted as (
    select
        readings.*,
        round(greatest(warning.warning_time / 6, 0.005), 6) as span,
        if(steady_1 is null, 0, weight) as usable,
        usable * exp(600 + greatest((mean_age - scaled_end_age) / span, -1300)) as fading,
        if({{ is_early('scaled_age') }}, usable, 0) as early
    from {{ ref('component_stretches') }} as readings
    inner join warnings as warning on readings.fold = coalesce(warning.fold, 0)
),

-- A record that starts late has no baseline of its own. It takes the fleet's, which is zero.
smoothed as (
    select
        *,
        {% for k in components %}
            sum(fading * steady_{{ k }}) over so_far / nullif(sum(fading) over so_far, 0) as level_{{ k }},
            sum(early * component_{{ k }}) over so_far / greatest(sum(early) over so_far, 1) as baseline_{{ k }},
            level_{{ k }} - baseline_{{ k }} as change_{{ k }},
        {% endfor %}
    from weighted
    window so_far as (partition by track_id order by reading_number rows unbounded preceding)
),

-- Of two units that have changed as much, the one that took less time has less left. Past 1.5 typical lives, age
-- excuses no more.
paced as (
    select
        *,
        sqrt(
            {% for k in components %}
                {{ '+' if not loop.first }} change_{{ k }} * change_{{ k }}
            {% endfor %}
        ) / (least(scaled_age, 1.5) + 0.3) as pace
    from smoothed
)

-- The wear index is a weighted sum of these terms.
select
    *,
    1 as term_1,
    {% for k in components %}
        change_{{ k }} as term_{{ 3 * k - 1 }},
        abs(change_{{ k }}) as term_{{ 3 * k }},
        level_{{ k }} as term_{{ 3 * k + 1 }},
    {% endfor %}
    pace as term_{{ wear_term_ids() | last }}
from paced
