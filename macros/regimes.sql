{# One row for each fold with its centres side by side: arithmetic along a row is far cheaper than a join to each. #}
{% macro regime_boxes(settings, clusters) %}
with centres as (
    select distinct fold, cluster, centre, reach from {{ ref('regime_centres') }}
),

-- Every point of a cluster's box is within its reach, and nearer to its centre than to any other.
boxes as (
    select
        own.*,
        0.999 * least(own.reach, min(list_distance(own.centre, other.centre)) / 2) / sqrt(len(own.centre)) as half_width
    from centres as own
    left join centres as other on own.fold = other.fold and own.cluster != other.cluster
    group by own.fold, own.cluster, own.centre, own.reach
)

select
    fold,
    {{ each(settings, 'any_value(mean_#) as mean_#, any_value(scale_#) as scale_#') }},
    {% for cluster in clusters %}
        {% set own = ' filter (where cluster = ' ~ cluster ~ '), 1e100) as ' %}
        {{ each(settings, 'coalesce(max(centre[#])' ~ own ~ 'centre_' ~ cluster ~ '_#') }},
        {{ each(settings, 'coalesce(max(centre[#] - half_width)' ~ own ~ 'low_' ~ cluster ~ '_#') }},
        {{ each(settings, 'coalesce(max(centre[#] + half_width)' ~ own ~ 'high_' ~ cluster ~ '_#') }},
        coalesce(max(reach * reach){{ own }}squared_reach_{{ cluster }},
    {% endfor %}
    max(cluster) as cluster_count
from boxes
inner join {{ ref('setting_scaling') }} using (fold)
group by fold
{% endmacro %}

{# `readings`, which is any part of track_readings, with each one's regime and its offset from that regime's centre. #}
{% macro in_regimes(readings) %}
{% set settings = setting_ids() %}
{% set clusters = fitted_integers(ref('regime_centres'), 'cluster', [1, 2]) %}
{% set has_folds = is_on('backtests') %}
{% set boxes = regime_boxes(settings, clusters) %}
{% call with_constants(none if has_folds else boxes) %}
with boxed as (
    select
        readings.*,
        {% if has_folds %}
            boxes.* exclude (fold),
        {% endif %}
        {{ each(settings, '(readings.setting_# - mean_#) / scale_# as position_#') }},
        case
            {% for cluster in clusters %}
                {% set within = 'position_# between low_' ~ cluster ~ '_# and high_' ~ cluster ~ '_#' %}
                when {{ each(settings, within, ' and ') }} then {{ cluster }}
            {% endfor %}
        end as box
    from {{ readings }} as readings
    {% if has_folds %}
        inner join ({{ boxes }}) as boxes on readings.fold = boxes.fold
    {% endif %}
),

-- Most readings lie in a box, and need no distances.
measured as (
    select
        {% for cluster in clusters %}
            {% set gap = '(position_# - centre_' ~ cluster ~ '_#)' %}
            case
                when box is null then {{ each(settings, 'coalesce(' ~ gap ~ ' * ' ~ gap ~ ', 0)', ' + ') }}
            end as distance_{{ cluster }},
        {% endfor %}
        *
    from boxed
),

nearest as (
    select
        *,
        case when box is null then least({{ each(clusters, 'distance_#') }}) end as distance
    from measured
),

assigned as (
    select
        *,
        case
            when box is not null then box
            when cluster_count > 1 and coalesce({{ each(settings, 'position_#') }}) is null then null
            {{ each(clusters, 'when distance = distance_# then if(distance <= squared_reach_#, #, null)', ' ') }}
        end as cluster
    from nearest
),

regimes as (
    select
        * exclude (centre),
        {{ each(settings, 'centre[#] as centre_#') }}
    from {{ ref('regime_centres') }}
)

select
    assigned.*,
    {{ each(settings, 'coalesce(assigned.position_# - regimes.centre_#, 0) as offset_#') }},
    regimes.regime
from assigned
left join regimes
    on
        assigned.cluster = regimes.cluster
        {{ 'and assigned.fold = regimes.fold' if has_folds }}
        {{ 'and assigned.regime_label = regimes.regime_label' if is_on('has_labels') }}
{% endcall %}
{% endmacro %}
