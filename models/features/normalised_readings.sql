{{ config(materialized='view') }}

{{ normalised(ref('adjusted_readings')) }}
