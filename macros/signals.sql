{# How many of a unit's latest readings stand for its present condition. #}
{% macro recent_readings() %}
    {{ return(5) }}
{% endmacro %}

{# The signals that vary within a life, and so are watched for alerts and drift. #}
{% macro varying_signal_ids() %}
    {{ return(fitted_integers(ref('signal_scores'), 'signal_id', [1, 2], 'fold = 0 and steepness > 0') or [1]) }}
{% endmacro %}

{# A pattern for `each`: the value that `share` of a window's `count_#` readings lie beyond, from `furthest_#`. #}
{% macro threshold_at(share) -%}
    case when count_# >= 10 then {{ interpolated('furthest_#', '((count_# - 1) * ' ~ share ~ '::double)') }} end
{%- endmacro %}
