{# The numbers of the columns `attribute_#`, of which there may be none. `where` may ask for `is_text`. #}
{% macro attribute_ids(where='true') %}
    {{ return(integers(
        'select attribute_id from ' ~ ref('intake_attributes') ~ ' where ' ~ where ~ ' order by 1', []
    )) }}
{% endmacro %}
