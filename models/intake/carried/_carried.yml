models:
  - name: intake_carried_limits
    description: The last run's carried_limits, or no rows.

  - name: intake_carried_blocks
    description: The last run's carried_blocks, or no rows.

  - name: intake_carried_stretches
    description: The last run's carried_stretches, or no rows.
