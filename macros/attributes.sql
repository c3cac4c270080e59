{% macro attribute_ids(where='true') %}
    {{ return(integers(
        'select attribute_id from ' ~ ref('intake_attributes') ~ ' where ' ~ where ~ ' order by 1', []
    )) }}
{% endmacro %}
