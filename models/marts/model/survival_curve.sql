select
    age,
    at_risk::bigint as at_risk,
    kaplan_meier,
    fitted
from {{ ref('survival_points') }}
