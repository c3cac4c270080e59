{{ config(materialized='ephemeral') }}

select * from {{ ref('historian') }}
