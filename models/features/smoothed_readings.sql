{{ config(materialized='view') }}

{% set components = component_ids() %}
{% set span = smoothing_span() %}
{% set sums = ['weight', 'early'] %}
{% for i in components %}{% do sums.extend(['weighted_' ~ i, 'early_' ~ i]) %}{% endfor %}

-- An exponential mean is a ratio of running sums under weights that grow with age. They would overflow after 1,200
-- spans (6 typical lives or more), so the sums start afresh there.
with terms as not materialized (
    select
        *,
        floor(scaled_age / {{ span * 1200 }})::int as era,
        is_new and component_1 is not null as counts,
        if(counts, exp(scaled_age / {{ span }} - 1200 * era - 600), 0) as weight,
        (counts and {{ is_early('scaled_age') }})::double as early,
        {{ each(components, 'weight * coalesce(component_#, 0) as weighted_#') }},
        {{ each(components, 'early * coalesce(component_#, 0) as early_#') }}
    from {{ ref('wanted_readings') }}
),

-- The readings between two wanted ones are summed first and added to the later, which spares the window most rows.
skipped_sums as (
    select
        track_id,
        era,
        max(reading_number) + 1 as reading_number,
        {{ each(sums, 'sum(#) as skipped_#') }}
    from terms
    where not is_wanted
    group by track_id, era, {{ path_step_of('scaled_age') }}
),

fresh_sums as (
    select terms.* replace ({{ each(sums, 'sum(# + coalesce(skipped_#, 0)) over so_far as #') }})
    from terms
    left join skipped_sums using (track_id, era, reading_number)
    where is_wanted
    window so_far as (partition by track_id, era order by reading_number rows unbounded preceding)
),

totals as (
    select fresh_sums.* replace ({{ each(sums, 'fresh_sums.# + coalesce(resumed.smoothing_sums[@], 0) as #') }})
    from fresh_sums
    left join {{ ref('resumed_tracks') }} as resumed
        on fresh_sums.track_id = resumed.track_id and fresh_sums.era = resumed.era
)

-- A record that starts late has no baseline of its own. It takes the fleet's, which is zero.
select
    * exclude (counts, is_wanted, {{ each(sums, '#') }}),
    case when next_scaled_age is null then [{{ each(sums, '#') }}] end as smoothing_sums,
    {{ each(components, 'weighted_# / nullif(weight, 0) as level_#') }},
    {{ each(components, 'level_# - early_# / greatest(early, 1) as change_#') }}
from totals
