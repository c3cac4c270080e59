models:
  - name: method_opinions
    description: One row for each cutoff to forecast, with every method's quantiles side by side.

  - name: distributions
    description: One row for each cutoff and method, with its quantiles in the user's unit.

  - name: ensemble_verdicts
    description: One row for each held-out cutoff that judges the ensemble, with what became of it by each horizon.

  - name: ensemble_model
    description: One row for each fold, with its model as JSON or the reason why there is none.

  - name: ensemble_forecasts
    description: One row for each cutoff, with its quantiles in typical lives.
    data_tests:
      - unique: {arguments: {column_name: "(cutoff_id)"}}

  - name: ensemble_skill
    description: One row, with the held-out ensemble's skill over age alone.
