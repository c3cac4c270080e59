{{ config(materialized='view') }}

{{ adjusted(ref('regime_readings')) }}
