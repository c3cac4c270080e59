{{ config(materialized='fleetlife_view') }}

{% set settings = setting_ids() %}
{% set clusters = fitted_integers(ref('regime_centres'), 'cluster', [1, 2]) %}

-- One row, with every centre side by side: arithmetic along a row costs far less than a join to each centre.
with centres as (
    select
        {% for k in clusters %}
            {% for i in settings %}
                max(centre[{{ i }}]) filter (where cluster = {{ k }}) as centre_{{ k }}_{{ i }},
            {% endfor %}
        {% endfor %}
    from {{ ref('regime_centres') }}
),

positioned as (
    select
        readings.*,
        {% for i in settings %}
            (readings.setting_{{ i }} - scaling.mean_{{ i }}) / scaling.scale_{{ i }} as position_{{ i }},
        {% endfor %}
    from {{ ref('life_readings') }} as readings
    cross join {{ ref('setting_scaling') }} as scaling
),

-- Squared distances, by the settings that a reading has.
measured as (
    select
        positioned.*,
        {% for k in clusters %}
            {% for i in settings %}
                coalesce(position_{{ i }} - centre_{{ k }}_{{ i }}, 0) as gap_{{ k }}_{{ i }},
            {% endfor %}
            {% for i in settings %}
                {{ '+' if not loop.first }} gap_{{ k }}_{{ i }} * gap_{{ k }}_{{ i }}
            {% endfor %}
                as distance_{{ k }},
        {% endfor %}
    from positioned
    cross join centres
),

nearest as (
    select
        *,
        least({{ numbered('distance', clusters) }}) as distance,
        case
            when {{ clusters | length }} > 1 and coalesce({{ numbered('position', settings) }}) is null then null
            {% for k in clusters %}
                when distance = distance_{{ k }} then {{ k }}
            {% endfor %}
        end as cluster
    from measured
),

regimes as (
    select
        *,
        {% for i in settings %}
            centre[{{ i }}] as centre_{{ i }},
        {% endfor %}
    from {{ ref('regime_centres') }}
)

select
    nearest.*,
    if(nearest.distance <= regimes.reach * regimes.reach, regimes.regime, null) as regime,
    {% for i in settings %}
        coalesce(nearest.position_{{ i }} - regimes.centre_{{ i }}, 0) as offset_{{ i }},
    {% endfor %}
from nearest
left join regimes
    on
        nearest.cluster = regimes.cluster
        {% if is_on('has_labels') %}
            and nearest.regime_label = regimes.regime_label
        {% endif %}
