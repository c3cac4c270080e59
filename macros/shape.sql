{#
  The fleet's shape decides how wide the SQL is. Only numbers and flags are read into Jinja: users' names and ids
  stay in tables, so they can never become code. Each macro has a stand-in value for parsing and linting.
#}

{# Whether macros can ask for the fleet's shape. `dbt compile` and `dbt docs generate` may come before any build. #}
{% macro can_query() %}
    {% if not execute or flags.WHICH not in ['compile', 'generate'] %}{{ return(execute) }}{% endif %}
    {% set node = graph.nodes['model.fleetlife.finished_fit'] %}
    {{ return(adapter.get_relation(node.database, node.schema, node.alias) is not none) }}
{% endmacro %}

{# `run_query` would spend longer on guessing the types than DuckDB does on the query. #}
{% macro numbers(query, stand_in) %}
    {% if not can_query() %}{{ return(stand_in) }}{% endif %}
    {% set _, cursor = adapter.add_query(query, auto_begin=false) %}
    {{ return(cursor.fetchall() | map('first') | map('float') | list) }}
{% endmacro %}

{% macro integers(query, stand_in) %}
    {{ return(numbers(query, stand_in) | map('int') | list) }}
{% endmacro %}

{% macro fitted_integers(relation, expression, stand_in, where='true') %}
    {% if not can_query() or load_relation(relation) is none %}{{ return(stand_in) }}{% endif %}
    {{ return(integers(
        'select distinct ' ~ expression ~ ' from ' ~ relation ~ ' where ' ~ where ~ ' order by 1', stand_in
    )) }}
{% endmacro %}

{% macro is_on(option) %}
    {{ return(integers('select (' ~ option ~ ')::int from ' ~ ref('intake_options'), [1])[0] == 1) }}
{% endmacro %}

{% macro signal_ids(where='true') %}
    {{ return(integers(
        'select signal_id from ' ~ ref('intake_signals') ~ ' where ' ~ where ~ ' order by 1', [1, 2]
    )) }}
{% endmacro %}

{% macro limited_signal_ids() %}
    {{ return(signal_ids('coalesce(lower_limit, upper_limit) is not null')) }}
{% endmacro %}

{# A fleet without settings has one that is always zero, and so a single regime. #}
{% macro setting_ids() %}
    {{ return(integers('select setting_id from ' ~ ref('intake_settings') ~ ' order by 1', [1, 2]) or [1]) }}
{% endmacro %}

{% macro smoothing_spans() %}
    {{ return(numbers('select unnest(smoothing_spans) from ' ~ ref('intake_options'), [0.1])) }}
{% endmacro %}

{% macro component_ids() %}
    {{ return([1, 2, 3, 4]) }}
{% endmacro %}

{# The columns `<name>_<id>`, with commas between. #}
{% macro numbered(name, ids) -%}
    {%- for id in ids -%}
        {{ name }}_{{ id }}{{ ', ' if not loop.last }}
    {%- endfor -%}
{%- endmacro %}

{# `pattern` once for each id, with the id in place of `#` and its position in place of `@`. #}
{% macro each(ids, pattern, separator=', ') -%}
    {%- for id in ids -%}
        {{ pattern | replace('#', id | string) | replace('@', loop.index | string) }}{{ separator if not loop.last }}
    {%- endfor -%}
{%- endmacro %}

{# Aggregates that turn a row for each signal into the columns `<column>_<signal id>`, to join onto wide readings. #}
{% macro by_signal(ids, columns, otherwise='null') -%}
    {%- for column in columns -%}
        {%- set value = 'max(' ~ column ~ ') filter (where signal_id = #)' -%}
        {{ each(ids, 'coalesce(' ~ value ~ ', ' ~ otherwise ~ ') as ' ~ column ~ '_#') }}
        {{- ', ' if not loop.last }}
    {%- endfor -%}
{%- endmacro %}

{# `true` or `false` in SQL: whether this run uses any of the named methods. #}
{% macro uses() -%}
    {{ 'true' if is_on('list_has_any(methods, ' ~ varargs | list ~ ')') else 'false' }}
{%- endmacro %}
