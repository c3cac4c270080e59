{{ config(tags=['fit', 'stored']) }}

select * from {{ ref('intake_chain_candidates') }}
