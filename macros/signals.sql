{% macro recent_readings() %}
    {{ return(5) }}
{% endmacro %}

{% macro alert_window() %}
    {{ return(integers('select alert_window from ' ~ ref('intake_options'), [50])[0]) }}
{% endmacro %}

{% macro varying_signal_ids() %}
    {{ return(fitted_integers(ref('signal_scores'), 'signal_id', [1, 2], 'fold = 0 and steepness > 0') or [1]) }}
{% endmacro %}

{% macro counted_signal_ids() %}
    {{ return(fitted_integers(ref('signal_kinds'), 'signal_id', [2], "kind != 'gauge'")) }}
{% endmacro %}

{% macro landmark_signal_ids() %}
    {{ return(signal_ids() if uses('hazard') == 'true' else [1]) }}
{% endmacro %}

{% macro signal_ids_with_wear_share_over(share) %}
    {{ return(fitted_integers(ref('component_weights'), 'signal_id', [1], 'fold = 0 and wear_share > ' ~ share)) }}
{% endmacro %}
