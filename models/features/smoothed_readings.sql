{{ config(materialized='view') }}

{% set components = component_ids() %}
{% set span = 0.05 %}

-- An exponential mean is a ratio of running sums under weights that grow with age. They would overflow after 1,200
-- spans (60 typical lives), so the sums start afresh there.
with weighted as (
    select
        *,
        floor(scaled_age / {{ span * 1200 }})::int as era,
        case when component_1 is not null then exp(scaled_age / {{ span }} - 1200 * era - 600) end as weight
    from {{ ref('component_readings') }}
),

smoothed as (
    select
        * exclude (era, weight),
        {{ each(components, 'sum(weight * component_#) over so_far / sum(weight) over so_far as level_#') }},
        {{ each(components, 'avg(case when ' ~ is_early('scaled_age') ~ ' then component_# end) over so_far as baseline_#') }}
    from weighted
    window so_far as (partition by track_id, era order by reading_number rows unbounded preceding)
)

-- A record that starts late has no baseline of its own. It takes the fleet's, which is zero.
select
    *,
    {{ each(components, 'level_# - coalesce(baseline_#, 0) as change_#') }}
from smoothed
