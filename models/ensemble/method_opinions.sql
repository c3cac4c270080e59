{{ config(materialized='fleetlife_view') }}

select
    cutoffs.cutoff_id,
    cutoffs.fold,
    cutoffs.purpose,
    cutoffs.is_periodic,
    tracks.life_id,
    tracks.is_whole as is_failed,
    tracks.scaled_full_age - cutoffs.scaled_age as time_left,
    tracks.sample_weight * coalesce(survivors.weight, 1) as weight,
    cutoffs.scaled_age,
    {% for method in var('fleetlife__registered_methods') %}
        {{ method }}_forecasts.status as {{ method }}_status,
    {% endfor %}
    {% for method in var('fleetlife__registered_methods') if method != 'survival' %}
        {{ method }}_forecasts.quantiles as {{ method }}_quantiles,
    {% endfor %}
    -- A guess from no failure at all is a last resort, not an opinion to average.
    case when survival_forecasts.status != 'no_failures' then survival_forecasts.quantiles end as survival_quantiles,
    survival_forecasts.quantiles as fallback
from {{ ref('cutoffs') }} as cutoffs
inner join {{ ref('tracks') }} as tracks on cutoffs.track_id = tracks.track_id
asof left join {{ ref('survivor_weights') }} as survivors
    on tracks.life_id = survivors.life_id and cutoffs.scaled_age >= survivors.scaled_age
{% for method in var('fleetlife__registered_methods') %}
    left join {{ ref(method ~ '_forecasts') }} as {{ method }}_forecasts
        on cutoffs.cutoff_id = {{ method }}_forecasts.cutoff_id
{% endfor %}
where cutoffs.purpose != 'training'
