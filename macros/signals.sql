{# How many of a unit's latest readings stand for its present condition. #}
{% macro recent_readings() %}
    {{ return(5) }}
{% endmacro %}

{% macro alert_window() %}
    {{ return(integers('select alert_window from ' ~ ref('intake_options'), [50])[0]) }}
{% endmacro %}

{# The signals that vary within a life, and so are watched for alerts and drift. #}
{% macro varying_signal_ids() %}
    {{ return(fitted_integers(ref('signal_scores'), 'signal_id', [1, 2], 'fold = 0 and steepness > 0') or [1]) }}
{% endmacro %}

{# The counters and rare events. A jump in one is news, never a fault of the sensor. #}
{% macro counted_signal_ids() %}
    {{ return(fitted_integers(ref('signal_kinds'), 'signal_id', [2], "kind != 'gauge'")) }}
{% endmacro %}

{# The signals that landmarks average. A run without `hazard` has no landmark, and is spared the planning of them all. #}
{% macro landmark_signal_ids() %}
    {{ return(signal_ids() if uses('hazard') == 'true' else [1]) }}
{% endmacro %}

{# The signals that carry more than `share` of the wear index. #}
{% macro signal_ids_with_wear_share_over(share) %}
    {{ return(fitted_integers(ref('component_weights'), 'signal_id', [1], 'fold = 0 and wear_share > ' ~ share)) }}
{% endmacro %}
