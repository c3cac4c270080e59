{# The numbers of these names in a column `fields` of JSON, each followed by its bounds if `with_bounds`. #}
{% macro numbers_in_fields(names, with_bounds=false) -%}
    {%- for name in names -%}
        {%- for suffix in ['', '_p05', '_p95'] if with_bounds or not suffix -%}
            (fields ->> '{{ name }}{{ suffix }}')::double as {{ name }}{{ suffix }}{{ ', ' if not loop.last }}
        {%- endfor -%}
        {{ ', ' if not loop.last }}
    {%- endfor -%}
{%- endmacro %}
