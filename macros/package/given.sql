{# What a dbt project gives the package, in vars named `fleetlife__<option>`. #}

{% macro is_own_target(name) %}
    {{ return(target.profile_name == 'fleetlife' and target.name == name) }}
{% endmacro %}

{% macro given_table(name, simulated=none) %}
    {% set relation = var('fleetlife__' ~ name, none) %}
    {% if relation %}
        select * from {{ relation }}
    {% elif simulated and is_own_target('checkout') and not var('fleetlife__readings', none) %}
        select * from {{ ref(simulated) }}
    {% else %}
        select true as not_given where false
    {% endif %}
{% endmacro %}

{% macro given_vars() %}
    {% set project = adapter.config.vars.to_dict() %}
    {% set given = {} %}
    {% for scope in [project, project.get('fleetlife') or {}, adapter.config.cli_vars] %}
        {% for name in scope if name.startswith('fleetlife__') %}
            {% set value = var(name) %}
            {% do given.update({name: value.isoformat() if value.isoformat is defined else value}) %}
        {% endfor %}
    {% endfor %}
    {{ return("'" ~ tojson(given) | replace("'", "''") ~ "'") }}
{% endmacro %}

{% macro relation_of(name) %}
    {{ return(graph.nodes['model.fleetlife.' ~ name].relation_name | replace("'", "''") if execute else '') }}
{% endmacro %}

{% macro wait_for(name) %}
    {% if not is_own_target('job') %}{% do ref(name) %}{% endif %}
{% endmacro %}
