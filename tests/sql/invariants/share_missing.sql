-- Few enough signal values are missing. Leave dead sensors out, or raise fleetlife__max_missing_share.
select avg(units.missing_share) as missing_share
from {{ ref('check_readings') }} as units
cross join {{ ref('intake_options') }} as options
having avg(units.missing_share) > max(options.max_missing_share)
