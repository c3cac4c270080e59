{# In a user's project, the models that are only steps on the way keep out of sight. #}

{% macro is_own_project() %}
    {{ return(is_own_target('job') or is_own_target('checkout')) }}
{% endmacro %}

{% macro own_models() %}
    {% set ours = {} %}
    {% for key, node in graph.nodes.items() if key.startswith('model.fleetlife.') %}
        {% do ours.update({key: node}) %}
    {% endfor %}
    {{ return(ours) }}
{% endmacro %}

{% macro is_built(node) %}
    {{ return(adapter.get_relation(node.database, node.schema, node.alias) is not none) }}
{% endmacro %}

{% macro is_for_users(node) %}
    {% set others = ['backtest_forecasts', 'data_findings', 'data_quality', 'rejected_rows'] %}
    {{ return(node.fqn[1] == 'marts' or node.name in others) }}
{% endmacro %}

{# A project may put every model in one schema, so an inner one must not take a name such as `lives`. #}
{% macro generate_alias_name(custom_alias_name=none, node=none) -%}
    {{ custom_alias_name or ('' if is_own_project() or is_for_users(node) else 'fleetlife__') ~ node.name }}
{%- endmacro %}

{#
  After a build that succeeded, all that must stay is what users read, what a later score reads, and what a test or a
  model of the user's refers to. The rest holds copies of the readings. After a failure, `dbt retry` needs it all.
#}
{% macro drop_inner_models(results) %}
    {% if not execute or is_own_project() %}{{ return('') }}{% endif %}
    {% set ours, built = own_models(), results | map(attribute='node.unique_id') | list %}
    {% set failed = results | rejectattr('status', 'in', ['success', 'pass', 'warn']) | list %}
    {% if failed or 'model.fleetlife.taken_in' not in built or not is_selected_whole() %}{{ return('') }}{% endif %}
    {% set read = graph.nodes.values() | rejectattr('unique_id', 'in', ours) | rejectattr('resource_type', 'eq', 'seed')
        | map(attribute='depends_on.nodes') | sum(start=[]) %}
    {% for key, node in ours.items() if key in built and key not in read and not is_for_users(node) %}
        {% if 'stored' not in node.tags and node.fqn[2] not in ['fit', 'given'] %}
            {% set relation = adapter.get_relation(node.database, node.schema, node.alias) %}
            {% if relation %}drop {{ relation.type }} {{ relation }};{% endif %}
        {% endif %}
    {% endfor %}
{% endmacro %}
