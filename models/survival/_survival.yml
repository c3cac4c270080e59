models:
  - name: life_tables
    description: One row, as JSON, for each row of the life distributions, the survival curve and the probability plot.

  - name: survival_model
    description: One row for each fold, with its model as JSON or the reason why there is none.

  - name: survival_forecasts
    description: One row for each cutoff, with its quantiles in typical lives.
