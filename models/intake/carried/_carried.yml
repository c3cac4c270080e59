models:
  - name: intake_carried_limits
    description: The last run's carried_limits, or no rows.

  - name: intake_carried_runs
    description: The last run's carried_runs, or no rows.

  - name: intake_carried_stretches
    description: The last run's carried_stretches, or no rows.
