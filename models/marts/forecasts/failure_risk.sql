-- A unit lasts only if each of its parts does. The product would round the very smallest risks to none.
select
    unit_id,
    horizon,
    greatest(1 - product(1 - failure_probability), max(failure_probability)) as failure_probability
from {{ ref('running_risks') }}
group by unit_id, horizon
