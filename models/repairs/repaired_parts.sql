{{ config(materialized='ephemeral') }}

select
    nullif(parts.key, '') as part,
    parts.value as model,
    scale.typical_life
from {{ ref('repairs_model') }} as models
cross join json_each(models.model -> 'parts') as parts
cross join {{ ref('time_scale') }} as scale
where models.fold = 0 and json_exists(parts.value, 'point')
