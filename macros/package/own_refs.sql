{#
  dbt looks for a name in the root project first, so a user's own `lives` or `stg_readings` would take the place of ours.
  These two apply to this package's models alone. The models `given_*` are those that read the user's.
#}

{% macro ref() %}
    {% set package = project_name if model.name.startswith('given_') else 'fleetlife' %}
    {{ return(builtins.ref(*(varargs if varargs | length > 1 else [package, varargs[0]]), **kwargs)) }}
{% endmacro %}

{# A Python model looks its refs up as it wrote them, without the package. #}
{% macro build_ref_function(model) %}
{{ dbt.build_ref_function(model) }}
import functools
ref = functools.partial(ref, "fleetlife")
{% endmacro %}
