{{ config(materialized='view') }}

{% set components = component_ids() %}
{% set span = 0.05 %}
{% set sums = ['weight', 'early'] %}
{% for i in components %}{% do sums.extend(['weighted_' ~ i, 'early_' ~ i]) %}{% endfor %}

-- An exponential mean is a ratio of running sums under weights that grow with age. They would overflow after 1,200
-- spans (60 typical lives), so the sums start afresh there.
with
{% for name, readings in [('resumed', ref('resumed_readings')), ('fresh', ref('component_readings'))] %}
    {{ name }}_terms as (
        select
            *,
            floor(scaled_age / {{ span * 1200 }})::int as era,
            if(component_1 is null, 0, exp(scaled_age / {{ span }} - 1200 * era - 600)) as weight,
            (component_1 is not null and {{ is_early('scaled_age') }})::double as early,
            {{ each(components, 'weight * coalesce(component_#, 0) as weighted_#') }},
            {{ each(components, 'early * coalesce(component_#, 0) as early_#') }}
        from {{ readings }}
    ),
{% endfor %}

resumed_sums as (
    select
        track_id,
        era,
        {{ each(sums, 'sum(#) as before_#') }}
    from resumed_terms
    group by track_id, era
),

fresh_sums as (
    select * replace ({{ each(sums, 'sum(#) over so_far as #') }})
    from fresh_terms
    window so_far as (partition by track_id, era order by reading_number rows unbounded preceding)
),

totals as (
    select fresh_sums.* replace ({{ each(sums, 'fresh_sums.# + coalesce(resumed_sums.before_#, 0) as #') }})
    from fresh_sums
    left join resumed_sums on fresh_sums.track_id = resumed_sums.track_id and fresh_sums.era = resumed_sums.era
)

-- A record that starts late has no baseline of its own. It takes the fleet's, which is zero.
select
    * exclude (era, {{ each(sums, '#') }}),
    {{ each(components, 'weighted_# / nullif(weight, 0) as level_#') }},
    {{ each(components, 'level_# - early_# / greatest(early, 1) as change_#') }}
from totals
