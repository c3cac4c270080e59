select
    unit_id,
    part,
    horizon,
    failure_probability
from {{ ref('running_risks') }}
where part != ''
