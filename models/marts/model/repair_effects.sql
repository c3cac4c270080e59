with candidates as (
    select
        part,
        typical_life,
        model ->> 'model' as chosen,
        (model ->> 'failures')::bigint as failures,
        unnest(model -> '$.candidates[*]') as fields
    from {{ ref('repaired_parts') }}
)

select
    part,
    fields ->> 'model' as model,
    (fields ->> 'model') = chosen as is_selected,
    {{ numbers_in_fields(['shape'], with_bounds=true) }},
    (fields ->> 'time_scale')::double * typical_life as time_scale,
    (fields ->> 'time_scale_p05')::double * typical_life as time_scale_p05,
    (fields ->> 'time_scale_p95')::double * typical_life as time_scale_p95,
    {{ numbers_in_fields(['age_kept'], with_bounds=true) }},
    {{ numbers_in_fields(['unit_spread']) }},
    (fields ->> 'log_likelihood')::double - failures * ln(typical_life) as log_likelihood
from candidates
