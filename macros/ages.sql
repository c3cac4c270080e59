{% macro age_at(reading, life) -%}
    {{ life }}.entry_age + case
        when {{ life }}.uses_meter then coalesce({{ reading }}.meter - {{ life }}.first_meter, 0)
        else ({{ reading }}.reading_time - {{ life }}.first_time) * {{ life }}.age_rate
    end
{%- endmacro %}

{% macro belongs_to(reading, life) -%}
    {{ reading }}.is_history = {{ life }}.is_history
    and {{ reading }}.unit_id = {{ life }}.unit_id
    and {{ reading }}.reading_time > {{ life }}.starts_after
    and {{ reading }}.reading_time <= {{ life }}.ends_at
{%- endmacro %}

{% macro scaled(age, typical_life) -%}
    (round(({{ age }}) / {{ typical_life }} * 1e9) / 1e9)
{%- endmacro %}

{% macro interval_of(scaled_age, width) -%}
    ceil({{ scaled_age }} / {{ width }} - 1e-6)
{%- endmacro %}

{% macro path_step() -%}
    0.025
{%- endmacro %}

{% macro path_step_of(scaled_age) -%}
    {{ interval_of(scaled_age, path_step()) }}
{%- endmacro %}

{% macro is_early(scaled_age) -%}
    {{ scaled_age }} <= 0.125
{%- endmacro %}

{% macro life_shares() %}
    {{ return([0.5, 0.7, 0.9]) }}
{% endmacro %}

{% macro refuse(message) -%}
    error('Bad input: {{ message }}')
{%- endmacro %}

{% macro timestamp_of(days) -%}
    {% if is_on('time_is_date') -%}
        make_timestamp(round(least({{ days }}, 2900000) * 86400)::bigint * 1000000)
    {%- else -%}
        null::timestamp
    {%- endif %}
{%- endmacro %}

{% macro unscaled(scaled_age, typical_life) -%}
    round(({{ scaled_age }}) * {{ typical_life }}, 7 - ceil(log10({{ typical_life }}))::int)
{%- endmacro %}

{% macro metered(readings) -%}
    {% if is_on('has_age_gaps') -%}
        (
            select
                * replace (
                    last_value(meter ignore nulls)
                        over (partition by is_history, unit_id order by reading_time) as meter
                )
            from {{ readings }}
        )
    {%- else -%}
        {{ readings }}
    {%- endif %}
{%- endmacro %}
