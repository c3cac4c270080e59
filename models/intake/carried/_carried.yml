models:
  - name: intake_carried_units
    description: The last run's carried_units, or no rows.

  - name: intake_carried_readings
    description: The last run's carried_readings, or no rows.

  - name: intake_carried_runs
    description: The last run's carried_runs, or no rows.

  - name: intake_carried_limits
    description: The last run's carried_limits, or no rows.

  - name: intake_carried_limit_steps
    description: The last run's carried_limit_steps, or no rows.

  - name: intake_carried_landmarks
    description: The last run's carried_landmarks, or no rows.
