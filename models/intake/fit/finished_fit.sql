-- Every fitted table that a forecast or an action rests on is among these, or comes before one of them.
-- depends_on: {{ ref('backtest_forecasts') }}, {{ ref('signal_skill') }}, {{ ref('age_origin') }}
-- depends_on: {{ ref('backtest_cases') }}, {{ ref('backtest_chains') }}, {{ ref('renewal_states') }}
-- depends_on: {{ ref('check_matrix') }}, {{ ref('check_order') }}

select run_id from {{ ref('started_fit') }}
