select
    {{ numbers_in_fields(['age']) }},
    (fields ->> 'at_risk')::bigint as at_risk,
    {{ numbers_in_fields(['kaplan_meier', 'fitted']) }}
from {{ ref('life_tables') }}
where table_name = 'survival_curve'
