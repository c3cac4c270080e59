{{ config(materialized='view') }}

{% set components = component_ids() %}

-- An exponential mean is a ratio of running sums, under weights that grow by a factor of e with each span. A double
-- holds 1,300 such factors, which is 6 typical lives or more, so anything further back is weighted evenly.
with weighted as (
    select
        readings.*,
        round(greatest(warning.warning_time / 6, 0.005), 6) as span,
        if(steady_1 is null, 0, weight) as usable,
        usable * exp(600 + greatest((mean_age - scaled_end_age) / span, -1300)) as fading,
        if({{ is_early('scaled_age') }}, usable, 0) as early
    from {{ ref('component_readings') }} as readings
    cross join {{ ref('warning_time') }} as warning
)

-- A record that starts late has no baseline of its own. It takes the fleet's, which is zero.
select
    *,
    {% for k in components %}
        sum(fading * steady_{{ k }}) over so_far / nullif(sum(fading) over so_far, 0) as level_{{ k }},
        level_{{ k }} - sum(early * component_{{ k }}) over so_far / greatest(sum(early) over so_far, 1)
            as change_{{ k }},
    {% endfor %}
from weighted
window so_far as (partition by track_id order by reading_number rows unbounded preceding)
