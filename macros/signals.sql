{# How many of a unit's latest readings stand for its present condition. #}
{% macro recent_readings() %}
    {{ return(5) }}
{% endmacro %}

{# Thresholds come from the last full window before the latest reading, or else from all the readings before it. #}
{% macro last_in_window(reading_count, window) -%}
    coalesce(nullif(({{ reading_count }} - 1) // {{ window }} * {{ window }}, 0), {{ reading_count }} - 1)
{%- endmacro %}

{% macro alert_window() %}
    {{ return(integers('select alert_window from ' ~ ref('intake_options'), [50])[0]) }}
{% endmacro %}

{% macro opens_alert_window(reading_number) -%}
    ({{ reading_number }} - 1) % {{ alert_window() }} = 0
{%- endmacro %}

{# The row of regime_scaling for a row with a fold, of which there are fewer than ten, and a regime. #}
{% macro scaling_id(row) -%}
    (10 * coalesce({{ row }}.regime, 0) + {{ row }}.fold)::int
{%- endmacro %}

{# A pattern for `each`, over a row of normalised_readings. #}
{% macro is_plausible() -%}
    unchecked_# between lowest_# and highest_#
{%- endmacro %}

{# The signals that vary within a life, and so are watched for alerts and drift. #}
{% macro varying_signal_ids() %}
    {{ return(fitted_integers(ref('signal_scores'), 'signal_id', [1, 2], 'fold = 0 and steepness > 0') or [1]) }}
{% endmacro %}

{# A pattern for `each`: the value that `share` of a window's `count_#` readings lie beyond, from `furthest_#`. #}
{% macro threshold_at(share) -%}
    case when count_# >= 10 then {{ interpolated('furthest_#', '((count_# - 1) * ' ~ share ~ '::double)') }} end
{%- endmacro %}

{# The counters and rare events. A jump in one is news, never a fault of the sensor. #}
{% macro counted_signal_ids() %}
    {{ return(fitted_integers(ref('signal_kinds'), 'signal_id', [2], "kind != 'gauge'")) }}
{% endmacro %}

{# The signals that landmarks average. A run without `hazard` has no landmark, and is spared the planning of them all. #}
{% macro landmark_signal_ids() %}
    {{ return(signal_ids() if uses('hazard') == 'true' else [1]) }}
{% endmacro %}
