models:
  - name: boosted_features
    description: One row for each cutoff, with its baselines, its exponential means and the sums behind them.

  - name: boosted_synthetic_readings
    description: One row for each reading of a synthetic life.

  - name: boosted_examples
    description: One row for each real or synthetic cutoff to learn from.

  - name: boosted_model
    description: One row for each fold, with its model as JSON or the reason why there is none.

  - name: boosted_forecasts
    description: One row for each cutoff, with its quantiles in typical lives.
