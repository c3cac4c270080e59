{#
  The fleet's shape decides how wide the SQL is. Only numbers and flags are read into Jinja: users' names and ids
  stay in tables, so they can never become code. Each macro has a stand-in value for parsing and linting.
#}

{% macro can_query() %}
    {% if flags.WHICH not in ['compile', 'generate'] %}{{ return(is_selected_whole()) }}{% endif %}
    {{ return(is_own_project() and is_built(graph.nodes['model.fleetlife.finished_fit'])) }}
{% endmacro %}

{#
  `run_query` would spend longer on guessing the types than DuckDB does on the query. A model reads only what is built
  already, so an answer holds for the rest of the invocation, and is kept in `graph`, which all models share.
#}
{% macro numbers(query, stand_in) %}
    {% if not execute %}{{ return(stand_in) }}{% endif %}
    {% set answers = graph.setdefault('fleetlife_' ~ invocation_id, {}) %}
    {% if query not in answers %}
        {% if not can_query() %}{{ return(stand_in) }}{% endif %}
        {% set _, cursor = adapter.add_query(query, auto_begin=false) %}
        {% do answers.update({query: cursor.fetchall()}) %}
    {% endif %}
    {{ return(answers[query] | map('first') | map('float') | list) }}
{% endmacro %}

{% macro integers(query, stand_in) %}
    {{ return(numbers(query, stand_in) | map('int') | list) }}
{% endmacro %}

{% macro fitted_integers(relation, expression, stand_in, where='true') %}
    {% if not execute or not can_query() or load_relation(relation) is none %}{{ return(stand_in) }}{% endif %}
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

{% macro setting_ids() %}
    {{ return(integers('select setting_id from ' ~ ref('intake_settings') ~ ' order by 1', [1, 2]) or [1]) }}
{% endmacro %}

{% macro smoothing_spans() %}
    {{ return(numbers('select unnest(smoothing_spans) from ' ~ ref('intake_options'), [0.1])) }}
{% endmacro %}

{% macro component_ids() %}
    {{ return(integers('select unnest(range(component_count)) + 1 from ' ~ ref('intake_options'), [1, 2])) }}
{% endmacro %}

{% macro numbered(name, ids) -%}
    {%- for id in ids -%}
        {{ name }}_{{ id }}{{ ', ' if not loop.last }}
    {%- endfor -%}
{%- endmacro %}

{% macro uses() -%}
    {{ 'true' if is_on('list_has_any(methods, ' ~ varargs | list ~ ')') else 'false' }}
{%- endmacro %}
