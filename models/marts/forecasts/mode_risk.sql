select
    shares.unit_id,
    shares.failure_mode as "mode",
    shares.horizon,
    risks.failure_probability * shares.share as failure_probability,
    shares.eventual_share
from {{ ref('mode_shares') }} as shares
inner join {{ ref('failure_risk') }} as risks on shares.unit_id = risks.unit_id and shares.horizon = risks.horizon
