-- depends_on: {{ ref('check_readings') }}

select
    fit.run_id,
    coalesce(fit.recipe, error('The readings were taken in for scoring alone. Select taken_in too.')) as recipe
from {{ ref('taken_in') }}
where table_name = 'fit'
