select
    (model ->> 'degree')::int as degree,
    (model ->> 'linear_error')::double as linear_error,
    (model ->> 'polynomial_error')::double as polynomial_error,
    (model ->> 'polynomial_gain')::double as polynomial_gain
from {{ ref('canonical_model') }}
where fold = 0 and model is not null
