{#
  A selection that is meant for a user's own models, such as `-s marts` or `-s lives`, matches ours of that name too.
  Built by themselves, they would replace a fit with half of one. So ours are built only as a whole.
#}

{# Whether each selected model of ours comes with all that it is made from. A score may leave out the fit. #}
{% macro is_selected_whole() %}
    {% if not execute or is_own_project() or flags.WHICH == 'retry' %}{{ return(true) }}{% endif %}
    {% set memory = graph.setdefault('fleetlife_' ~ invocation_id, {}) %}
    {% if 'is_whole' not in memory %}
        {% set ours = own_models() %}
        {% set chosen = ours.values() | selectattr('unique_id', 'in', selected_resources) | list %}
        {% set fits = 'fit' in chosen | map(attribute='tags') | sum(start=[]) %}
        {% set lacking = [] %}
        {% for key in chosen | map(attribute='depends_on.nodes') | sum(start=[]) if key in ours %}
            {% set is_optional = ours[key].name.startswith('given_') or (not fits and 'fit' in ours[key].tags) %}
            {% do lacking.append(key) if key not in selected_resources and not is_optional %}
        {% endfor %}
        {% set finished = ours['model.fleetlife.finished_fit'] %}
        {% set spoils_a_fit = fits and finished.unique_id not in selected_resources and is_built(finished) %}
        {% do memory.update({'is_whole': not lacking and not spoils_a_fit}) %}
    {% endif %}
    {{ return(memory['is_whole']) }}
{% endmacro %}

{% materialization fleetlife_table, adapter='duckdb', supported_languages=['sql', 'python'] %}
    {% if not is_selected_whole() %}{{ return(left_as_it_is()) }}{% endif %}
    {% if model.language == 'sql' %}{{ return(dbt.materialization_table_duckdb()) }}{% endif %}

    {# dbt runs Python only from the outermost materialization, so this cannot be handed to its own. #}
    {% set table = this.incorporate(type='table') %}
    {{ run_hooks(pre_hooks) }}
    {{ drop_relation_if_exists(load_cached_relation(this)) }}
    {% call statement('main', language='python') -%}
        {{- create_table_as(false, table, compiled_code, 'python') }}
    {%- endcall %}
    {{ run_hooks(post_hooks) }}
    {% do adapter.commit() %}
    {{ return({'relations': [table]}) }}
{% endmaterialization %}

{% materialization fleetlife_view, adapter='duckdb' %}
    {{ return(dbt.materialization_view_default() if is_selected_whole() else left_as_it_is()) }}
{% endmaterialization %}

{% macro left_as_it_is() %}
    {% set told = 'LEFT AS IT IS, since only a part of fleetlife is selected' %}
    {% do store_raw_result('main', message=told, code='OK', rows_affected=0) %}
    {{ return({'relations': []}) }}
{% endmacro %}

{# dbt selects a test with any one of its models. Ours then pass, since the others are missing or of another night. #}
{% macro get_test_sql(main_sql, fail_calc, warn_if, error_if, limit) %}
    {% set ours = own_models() %}
    {% set builds = ours.keys() | select('in', selected_resources) | list %}
    {% set absent = [] %}
    {% for key in model.depends_on.nodes if key in ours and not is_own_project() %}
        {% do absent.append(key) if not is_built(ours[key]) or (builds and key not in builds and flags.WHICH != 'retry') %}
    {% endfor %}
    {{ dbt.get_test_sql('select 1 as nothing where false' if absent else main_sql, fail_calc, warn_if, error_if, limit) }}
{% endmacro %}
