select
    attributes.attribute,
    fits.fields ->> 'value' as "value",
    fits.fields ->> 'part' as part,
    (fits.fields ->> 'lives')::bigint as lives,
    (fits.fields ->> 'failures')::bigint as failures,
    {{ numbers_in_fields(['time_scale', 'shape', 'b10_life', 'b50_life', 'mean_life'], with_bounds=true) }}
from {{ ref('life_tables') }} as fits
left join {{ ref('intake_attributes') }} as attributes
    on (fits.fields ->> 'attribute_id')::int = attributes.attribute_id
where fits.table_name = 'group_life_distributions'
