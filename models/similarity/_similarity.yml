models:
  - name: similarity_library
    description: One row for each past life that a unit can be matched with.

  - name: similarity_model
    description: One row for each fold, with its model as JSON or the reason why there is none.

  - name: similarity_forecasts
    description: One row for each cutoff, with its quantiles in typical lives.
