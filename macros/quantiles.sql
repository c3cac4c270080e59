{% macro windowed_quantile_bin(value, bins, window) -%}
    {{ bin_of(value, 'quantile_cont(' ~ value ~ ', ' ~ inner_levels(bins) ~ ') over ' ~ window) }}
{%- endmacro %}

{% macro inner_levels(bins) -%}
    [{% for cut in range(1, bins) %}{{ cut / bins }}::double{{ ', ' if not loop.last }}{% endfor %}]
{%- endmacro %}

{% macro bin_of(value, cuts) -%}
    len(list_filter({{ cuts }}, lambda cut: cut < {{ value }}))
{%- endmacro %}

{% macro product_means(ids, prefix) -%}
    [{% for i in ids %}{% for j in ids -%}
        avg({{ prefix }}_{{ [i, j] | min }} * {{ prefix }}_{{ [i, j] | max }}){{ ', ' if not loop.last }}
    {%- endfor %}{{ ', ' if not loop.last }}{% endfor %}]
{%- endmacro %}

{% macro interpolated(ordered, position) -%}
    {%- set below = ordered ~ '[floor(' ~ position ~ ')::int + 1]' -%}
    {%- set above = ordered ~ '[floor(' ~ position ~ ')::int + 2]' -%}
    {{ below }} + ({{ position }} % 1) * coalesce({{ above }} - {{ below }}, 0)
{%- endmacro %}
