select
    unnest(json_keys(model, 'weights')) as method,
    unnest((model ->> '$.weights.*')::double[]) as weight
from {{ ref('ensemble_model') }}
where fold = 0
