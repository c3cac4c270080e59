select
    family,
    time_scale::double as time_scale,
    shape::double as shape,
    log_likelihood::double as log_likelihood,
    aic::double as aic,
    is_selected
from {{ ref('survival_families') }}
