{{ config(materialized='view') }}

{% set components = component_ids() %}
{% set span = 0.05 %}
{% set sums = ['weight', 'early'] %}
{% for i in components %}{% do sums.extend(['weighted_' ~ i, 'early_' ~ i]) %}{% endfor %}

-- An exponential mean is a ratio of running sums under weights that grow with age. They would overflow after 1,200
-- spans (60 typical lives), so the sums start afresh there.
with
{% for name, readings in [('resumed', ref('resumed_readings')), ('fresh', ref('wanted_readings'))] %}
    {{ name }}_terms as not materialized (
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

-- The readings between two wanted ones are summed first and added to the later, which spares the window most rows.
skipped_sums as (
    select
        track_id,
        era,
        max(reading_number) + 1 as reading_number,
        {{ each(sums, 'sum(#) as skipped_#') }}
    from fresh_terms
    where not is_wanted
    group by track_id, era, {{ path_step_of('scaled_age') }}
),

fresh_sums as (
    select fresh_terms.* replace ({{ each(sums, 'sum(# + coalesce(skipped_#, 0)) over so_far as #') }})
    from fresh_terms
    left join skipped_sums using (track_id, era, reading_number)
    where is_wanted
    window so_far as (partition by track_id, era order by reading_number rows unbounded preceding)
),

totals as (
    select fresh_sums.* replace ({{ each(sums, 'fresh_sums.# + coalesce(resumed_sums.before_#, 0) as #') }})
    from fresh_sums
    left join resumed_sums on fresh_sums.track_id = resumed_sums.track_id and fresh_sums.era = resumed_sums.era
)

-- A record that starts late has no baseline of its own. It takes the fleet's, which is zero.
select
    * exclude (era, is_wanted, {{ each(sums, '#') }}),
    {{ each(components, 'weighted_# / nullif(weight, 0) as level_#') }},
    {{ each(components, 'level_# - early_# / greatest(early, 1) as change_#') }}
from totals
