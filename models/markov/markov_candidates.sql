{{ config(tags=['fit', 'stored']) }}

select * from {{ source('intake', 'chain_candidates') }}
