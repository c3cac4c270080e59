-- depends_on: {{ ref('backtest_forecasts') }}, {{ ref('check_matrix') }}, {{ ref('check_order') }}

select run_id from {{ ref('started_fit') }}
