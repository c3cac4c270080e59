with points as (
    select
        part,
        typical_life,
        unnest(model -> '$.counted[*]') as fields
    from {{ ref('repaired_parts') }}
)

select
    part,
    {{ unscaled("(fields ->> 'age')::double", 'typical_life') }} as age,
    (fields ->> 'at_risk')::bigint as at_risk,
    {{ numbers_in_fields(['mean_failures'], with_bounds=true) }},
    {{ numbers_in_fields(['standard_error']) }}
from points
