{% macro load_ids(where, stand_in) %}
    {{ return(fitted_integers(ref('load_effects'), 'signal_id', stand_in, where)) }}
{% endmacro %}

{# As `terms` in fleetlife.methods.loads, and a constant. A dot product takes no null, so a missing load reads as 0. #}
{% macro load_terms(ids) -%}
    [
        {%- for i in ids -%}
            coalesce(checked_{{ i }}, 0),
            {%- for bend in (-0.7, 0, 0.7) -%}
                greatest(checked_{{ i }} - ({{ bend }}), 0),
            {%- endfor -%}
        {%- endfor -%}
    1]::double[]
{%- endmacro %}
