models:
  - name: carried_units
    description: One row for each unit in service, with the sums and thresholds from which the next night resumes.
  - name: carried_readings
    description: One row for each row of health_readings that the next night still needs.
  - name: carried_tail
    description: One row for each raw reading that the next night's alerts and baselines still need.
  - name: carried_runs
    description: One row for each of the fleet's reading_runs.
  - name: carried_limits
    description: One row for each of the fleet's limit_readings.
  - name: carried_limit_steps
    description: One row for each unit in service and step of its path, with sums of the signals that have limits.

  - name: carried_landmarks
    description: One row for each unit in service and span, with the hazard method's sums.
