select * from {{ source('intake', 'chain_candidates') }}
