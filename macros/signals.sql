{# How many of a unit's latest readings stand for its present condition. #}
{% macro recent_readings() %}
    {{ return(5) }}
{% endmacro %}

{# The signals that vary within a life, and so are watched for alerts and drift. #}
{% macro varying_signal_ids() %}
    {{ return(fitted_integers(ref('signal_scores'), 'signal_id', [1, 2], 'fold = 0 and steepness > 0') or [1]) }}
{% endmacro %}
