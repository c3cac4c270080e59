{{ config(tags=['fit', 'stored']) }}

-- Stored, so that the back-test can be costed again on other terms without a new fit.
{{ chains_with_renewal('chain.fold > 0') }}
