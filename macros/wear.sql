{# What the wear index is a weighted sum of, over a row of smoothed_readings. #}
{% macro wear_terms() %}
    {% set terms = ['1'] %}
    {% for i in component_ids() %}
        {% do terms.extend(['change_' ~ i, 'abs(change_' ~ i ~ ')', 'level_' ~ i]) %}
    {% endfor %}
    {{ return(terms) }}
{% endmacro %}

{# `weights` has a column `weight_<n>` for the nth term. #}
{% macro wear_index(weights) -%}
    {%- for term in wear_terms() -%}
        {{ weights }}.weight_{{ loop.index }} * {{ term }}{{ ' + ' if not loop.last }}
    {%- endfor -%}
{%- endmacro %}
