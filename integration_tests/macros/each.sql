{% macro each(column) -%}
    min("{{ column }}") as first_{{ column }}, max("{{ column }}") as last_{{ column }}
{%- endmacro %}
