select
    fields ->> 'family' as family,
    {{ numbers_in_fields(['time_scale', 'shape', 'log_likelihood', 'aic']) }},
    (fields ->> 'is_selected')::bool as is_selected,
    {{ numbers_in_fields(['time_scale_p05', 'time_scale_p95', 'shape_p05', 'shape_p95']) }},
    {{ numbers_in_fields(['b10_life', 'b50_life', 'mean_life'], with_bounds=true) }}
from {{ ref('life_tables') }}
where table_name = 'life_distributions'
