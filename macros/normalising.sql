{# The steps from readings in regimes to z-scores. They are macros so that a model can narrow the readings first. #}

{% macro adjusted(readings) %}
{% set settings = setting_ids() %}
{% set affected = fitted_integers(ref('setting_effects'), 'signal_id', [1]) %}
{% if affected %}
    with slopes as (
        select
            {% for i in settings %}
                {{ each(affected, 'max(slopes[' ~ i ~ ']) filter (where signal_id = #) as slope_#_' ~ i) }},
            {% endfor %}
            fold
        from {{ ref('setting_effects') }}
        group by fold
    )

    select
        readings.* replace (
            {% for i in affected %}
                readings.signal_{{ i }} - coalesce(
                    {{ each(settings, 'slopes.slope_' ~ i ~ '_# * readings.offset_#', ' + ') }}, 0
                ) as signal_{{ i }}{{ ',' if not loop.last }}
            {% endfor %}
        )
    from {{ readings }} as readings
    left join slopes on readings.fold = slopes.fold
{% else %}
    select * from {{ readings }}
{% endif %}
{% endmacro %}

{% macro normalised(readings) %}
{% set signals = signal_ids() %}
select
    readings.* exclude ({{ each(signals, 'signal_#') }}),
    {{ each(signals, '(readings.signal_# - scaling.mean_#) * scaling.gain_# as unchecked_#') }},
    {{ each(signals, 'scaling.lowest_#, scaling.highest_#') }},
    {{ each(signals, 'case when ' ~ is_plausible() ~ ' then unchecked_# end as z_#') }}
from {{ readings }} as readings
inner join {{ ref('regime_scaling') }} as scaling on {{ scaling_id('readings') }} = scaling.scaling_id
{% endmacro %}
