select
    part,
    (model ->> 'failures')::bigint as failures,
    (model ->> '$.laplace[0]')::double as laplace,
    (model ->> '$.laplace[1]')::double as p_value,
    case
        when p_value >= 0.05 then 'none'
        when laplace > 0 then 'rising'
        else 'falling'
    end as trend
from {{ ref('repaired_parts') }}
