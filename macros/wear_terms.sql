{# What the wear index is a weighted sum of, over a row of smoothed_readings. #}
{% macro wear_terms() %}
    {% set terms = ['1'] %}
    {% for i in component_ids() %}
        {% do terms.extend(['change_' ~ i, 'abs(change_' ~ i ~ ')', 'level_' ~ i]) %}
    {% endfor %}
    {{ return(terms) }}
{% endmacro %}
