{# How many of a unit's latest readings the belief filter follows. Older ones no longer move the belief. #}
{% macro filter_length() %}
    {{ return(5) }}
{% endmacro %}

{# The absorbing state. Every other state is its bins written as the digits of a number in base 100. #}
{% macro failed_state() %}
    {{ return(-1) }}
{% endmacro %}
