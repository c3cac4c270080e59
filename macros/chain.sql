{% macro filter_length() %}
    {{ return(5) }}
{% endmacro %}

{% macro failed_state() %}
    {{ return(-1) }}
{% endmacro %}
