{% macro is_on(column) -%}
    {{ adapter.quote(column) }} > 0
{%- endmacro %}
