models:
  - name: survival_families
    description: One row for each family of distribution.

  - name: survival_points
    description: One row for each age on the survival curve.

  - name: survival_model
    description: One row for each fold, with its model as JSON or the reason why there is none.

  - name: survival_forecasts
    description: One row for each cutoff, with its quantiles in typical lives.
