select
    {{ numbers_in_fields(['age', 'failed_share']) }},
    {{ numbers_in_fields(['weibull'], with_bounds=true) }}
from {{ ref('life_tables') }}
where table_name = 'probability_plot'
