{#
  The job builds with these in place of `fleetlife_table` and `fleetlife_view` (see engine/job_graph.py), and plain dbt
  never does. dbt's own build under another name, rename, and drop a backup, to spare the readers of a shared database.
  The job's database is new and has no readers. All that may be in a model's way is the view of a stored table.
  DuckDB would work out each new view's columns through all the views below it, so that waits until it is read.
#}

{% materialization fleetlife_job_table, adapter='duckdb', supported_languages=['sql', 'python'] %}
    {% do run_job_hooks(pre_hooks) %}
    {% if model.language == 'python' %}
        {% do run_in_job('drop view if exists ' ~ this) %}
        {% call statement('main', language='python') -%}
            {{ py_write_table(false, this, compiled_code, table_options='') }}
        {%- endcall %}
    {% else %}
        {% do create_in_job('table') %}
    {% endif %}
    {% do run_job_hooks(post_hooks) %}
    {{ return({'relations': [this.incorporate(type='table')]}) }}
{% endmaterialization %}

{% materialization fleetlife_job_view, adapter='duckdb' %}
    {% do run_job_hooks(pre_hooks) %}
    {% do create_in_job('view') %}
    {% do run_job_hooks(post_hooks) %}
    {{ return({'relations': [this.incorporate(type='view')]}) }}
{% endmaterialization %}

{% macro create_in_job(kind) %}
    {% set statement_text %}
        drop view if exists {{ this }};
        create {{ kind }} {{ this }} {{ 'with (defer_binding)' if kind == 'view' }} as
        {% if model.contract.enforced %}
            select
                {% for column in model.columns.values() -%}
                    "{{ column.name }}"::{{ column.data_type }} as "{{ column.name }}",
                {% endfor %}
            from
        {% endif %}
        (
            {{ compiled_code }}
        )
    {% endset %}
    {% do run_in_job(statement_text) %}
    {% do store_result('main', 'OK') %}
{% endmacro %}

{# `adapter.execute` would also set up a table for the rows that there are none of. #}
{% macro run_in_job(statement_text) %}
    {% do adapter.add_query(statement_text, auto_begin=false) %}
{% endmacro %}

{% macro run_job_hooks(hooks) %}
    {% for hook in hooks %}
        {% set hook_text = render(hook.sql) | trim %}
        {% if hook_text %}{% do run_in_job(hook_text) %}{% endif %}
    {% endfor %}
{% endmacro %}
