models:
  - name: canonical_model
    description: One row for each fold, with its model as JSON or the reason why there is none.

  - name: canonical_forecasts
    description: One row for each cutoff, with its quantiles in typical lives.
