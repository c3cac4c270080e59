{% macro wear_term_ids() %}
    {{ return(range(1, 3 * component_ids() | length + 3) | list) }}
{% endmacro %}

{% macro nearness_to_failure(reading, life, warning_time) -%}
    case
        when {{ life }}.is_whole or {{ life }}.scaled_full_age - {{ reading }}.scaled_age > 3 * {{ warning_time }}
            then exp(({{ reading }}.scaled_age - {{ life }}.scaled_full_age) / {{ warning_time }})
        when scale.has_short_records then 0
    end
{%- endmacro %}
