select chain_candidates.* from {{ ref('taken_in') }}
where table_name = 'chain_candidates'
