{{ config(materialized='view') }}

-- Candidate 0 is the model's own chain. The others exist only while tuning.
select
    snapshot_id,
    status,
    quantiles
from {{ ref('markov_beliefs') }}
where candidate_id = 0
