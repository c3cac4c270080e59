{#
  dbt's own materializations build under another name, rename, and drop a backup, to spare the readers of a shared
  database. Nobody reads this one while it is built, so each model is one statement. Indexes and persist_docs do not apply.
#}

{% materialization table, adapter='duckdb', supported_languages=['sql', 'python'] %}
    {% set relation = make_room('table') %}
    {% call statement('main', language=model['language'], auto_begin=false) -%}
        {{- create_table_as(false, relation, compiled_code, model['language']) }}
    {%- endcall %}
    {{ return(finish_building(relation)) }}
{% endmaterialization %}

{% materialization view, adapter='duckdb' %}
    {% set relation = make_room('view') %}
    {% call statement('main', auto_begin=false) -%}
        {{ create_view_as(relation, compiled_code) }}
    {%- endcall %}
    {{ return(finish_building(relation)) }}
{% endmaterialization %}

{% macro make_room(kind) %}
    {% for hook in pre_hooks %}{% do run_query(render(hook['sql'])) %}{% endfor %}
    {% set existing = load_cached_relation(this) %}
    {% if existing is not none %}
        {% do run_query('drop ' ~ existing.type ~ ' ' ~ existing) %}
        {% do adapter.cache_dropped(existing) %}
    {% endif %}
    {{ return(this.incorporate(type=kind)) }}
{% endmacro %}

{% macro finish_building(relation) %}
    {% for hook in post_hooks %}{% do run_query(render(hook['sql'])) %}{% endfor %}
    {{ return({'relations': [relation]}) }}
{% endmacro %}
