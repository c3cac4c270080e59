models:
  - name: backtest_forecasts
    description: One row for each held-out snapshot and method, with its quantiles and what became of the life.
