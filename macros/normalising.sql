{# The steps from readings in regimes to z-scores. They are macros so that a model can narrow the readings first. #}

{# A gauge loses what the settings explain. A count is linear up to its usual level and logarithmic beyond. #}
{% macro adjusted(readings) %}
{% set settings, counted = setting_ids(), counted_signal_ids() %}
{% set affected = fitted_integers(ref('setting_effects'), 'signal_id', [1]) %}
{% set count_scales = numbers('select count_scale from ' ~ ref('signal_kinds') ~ ' order by signal_id', [1, 1]) %}
select
    readings.* {{ 'replace (' if affected or counted }}
        {% for i in affected %}
            readings.signal_{{ i }} - coalesce(
                {{ each(settings, 'slopes.slope_' ~ i ~ '_# * readings.offset_#', ' + ') }}, 0
            ) as signal_{{ i }}{{ ',' if counted or not loop.last }}
        {% endfor %}
        {% for i in counted %}
            asinh(readings.signal_{{ i }} / {{ count_scales[i - 1] }}) as signal_{{ i }}{{ ',' if not loop.last }}
        {% endfor %}
    {{ ')' if affected or counted }},
    {{ each(counted, 'coalesce(readings.signal_#, 0)', ' + ') or '0' }} as counted_total
from {{ readings }} as readings
{% if affected %}
    left join (
        select
            {% for i in settings %}
                {{ each(affected, 'max(slopes[' ~ i ~ ']) filter (where signal_id = #) as slope_#_' ~ i) }},
            {% endfor %}
            fold
        from {{ ref('setting_effects') }}
        group by fold
    ) as slopes on readings.fold = slopes.fold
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
