{#
  What the wear index is a weighted sum of, over a row of smoothed_readings. The last term is the pace of wear: of two
  units that have changed as much, the one that took less time has less left. Past 1.5 typical lives, age excuses no more.
#}
{% macro wear_terms() %}
    {% set terms = ['1'] %}
    {% for i in component_ids() %}
        {% do terms.extend(['change_' ~ i, 'abs(change_' ~ i ~ ')', 'level_' ~ i]) %}
    {% endfor %}
    {% set distance = 'sqrt(' ~ each(component_ids(), 'change_# * change_#', ' + ') ~ ')' %}
    {{ return(terms + [distance ~ ' / (least(scaled_age, 1.5) + 0.3)']) }}
{% endmacro %}

{#
  1 at failure, and falling by a factor of e with each `warning_time` before it. Long before a life was censored it is
  near zero whenever the life fails. Short records hold no such rows, and the lives that ran on are all there is to
  contrast with. Otherwise it is unknown. The query must join time_scale as `scale`.
#}
{% macro nearness_to_failure(reading, life, warning_time) -%}
    case
        when {{ life }}.is_failed or {{ life }}.scaled_end_age - {{ reading }}.scaled_age > 3 * {{ warning_time }}
            then exp(({{ reading }}.scaled_age - {{ life }}.scaled_end_age) / {{ warning_time }})
        when scale.has_short_records then 0
    end
{%- endmacro %}
