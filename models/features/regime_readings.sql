{{ config(materialized='view') }}

{% set settings = setting_ids() %}
{% set clusters = fitted_integers(ref('regime_centres'), 'cluster', [1, 2]) %}

with regimes as (
    select
        * exclude (centre),
        {{ each(settings, 'centre[#] as centre_#') }}
    from {{ ref('regime_centres') }}
),

-- One row of centres for each fold: arithmetic along a row is far cheaper than a join to every centre.
centres as (
    select
        {% for cluster in clusters %}
            {% for i in settings %}
                coalesce(max(centre_{{ i }}) filter (where cluster = {{ cluster }}), 1e100)
                    as centre_{{ cluster }}_{{ i }},
            {% endfor %}
        {% endfor %}
        fold,
        max(cluster) as cluster_count
    from regimes
    group by fold
),

positioned as (
    select
        readings.*,
        {{ each(settings, '(readings.setting_# - scaling.mean_#) / scaling.scale_# as position_#') }}
    from {{ ref('track_readings') }} as readings
    inner join {{ ref('setting_scaling') }} as scaling on {{ same_fold('readings', 'scaling') }}
),

measured as (
    select
        positioned.*,
        {% for cluster in clusters %}
            {% set gap = '(position_# - centres.centre_' ~ cluster ~ '_#)' %}
            {{ each(settings, 'coalesce(' ~ gap ~ ' * ' ~ gap ~ ', 0)', ' + ') }} as distance_{{ cluster }},
        {% endfor %}
        centres.cluster_count = 1 or coalesce({{ each(settings, 'position_#') }}) is not null as is_placed
    from positioned
    inner join centres on {{ same_fold('positioned', 'centres') }}
),

assigned as (
    select
        *,
        least({{ each(clusters, 'distance_#') }}) as distance,
        case distance {{ each(clusters, 'when distance_# then #', ' ') }} end as cluster
    from measured
)

select
    assigned.* exclude ({{ each(clusters, 'distance_#') }}),
    {{ each(settings, 'coalesce(assigned.position_# - regimes.centre_#, 0) as offset_#') }},
    case
        when assigned.is_placed and assigned.distance <= regimes.reach * regimes.reach then regimes.regime
    end as regime
from assigned
left join regimes
    on
        assigned.fold = regimes.fold
        and assigned.cluster = regimes.cluster
        and assigned.regime_label = regimes.regime_label
