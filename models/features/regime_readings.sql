{{ config(materialized='view') }}

{{ in_regimes(ref('track_readings')) }}
