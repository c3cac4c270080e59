{{ config(materialized='table') }}

{% set started, finished = left_by_last_build('started_fit'), left_by_last_build('finished_fit') %}

select
    '{{ invocation_id }}' as run_id,
    {{ given_vars() }} as vars,
    {{ 'true' if 'model.fleetlife.started_fit' in selected_resources else 'false' }} as fits,
    {% if started and finished %}
        -- A fit that stopped halfway has left tables of two models.
        (select recipe from {{ started }} inner join {{ finished }} using (run_id)) as stored_recipe
    {% else %}
        null::varchar as stored_recipe
    {% endif %}
