with effects as (
    select unnest(model -> '$.lifetimes.described[*]') as effect
    from {{ ref('hazard_model') }}
    where fold = 0
)

select
    attributes.attribute,
    effects.effect ->> 'value' as "value",
    (effects.effect ->> 'step')::double as step,
    (effects.effect ->> 'lives')::bigint as lives,
    (effects.effect ->> 'failures')::bigint as failures,
    (effects.effect ->> 'life_ratio')::double as life_ratio,
    (effects.effect ->> 'life_ratio_p05')::double as life_ratio_p05,
    (effects.effect ->> 'life_ratio_p95')::double as life_ratio_p95,
    (effects.effect ->> 'hazard_ratio')::double as hazard_ratio,
    (
        select string_agg(rivals.attribute, ', ' order by rivals.attribute_id)
        from {{ ref('intake_attributes') }} as rivals
        where list_contains((effects.effect -> 'rivals')::int[], rivals.attribute_id)
    ) as confounded_with
from effects
inner join {{ ref('intake_attributes') }} as attributes
    on (effects.effect ->> 'attribute_id')::int = attributes.attribute_id
