models:
  - name: backtest_forecasts
    description: One row for each held-out cutoff and method, with its quantiles and what became of the life.
