models:
  - name: repair_runs
    description: >-
      One row for each life, as a run between repairs. The runs of a spell share a unit that was not replaced between
      them. Times are in typical lives.

  - name: repair_moments
    description: One row for each cutoff of a register, with how much of its run has elapsed.

  - name: repairs_model
    description: One row for each fold, with each part's model of repairs as JSON, or the reason why it has none.

  - name: repaired_parts
    description: One row for each kind of part that has a model of repairs.

  - name: repairs_forecasts
    description: One row for each cutoff of a register, with its quantiles in typical lives.

  - name: repair_outlooks
    description: One row for each repairable part in service, with its record and the failures that lie ahead.
