{{ config(materialized='view') }}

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
    from {{ ref('regime_readings') }} as readings
    left join slopes on readings.fold = slopes.fold
{% else %}
    select * from {{ ref('regime_readings') }}
{% endif %}
