{{ config(materialized='fleetlife_view', tags=['score']) }}

{{ chains_with_renewal('chain.fold = 0') }}
