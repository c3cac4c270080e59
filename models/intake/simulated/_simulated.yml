models:
  - name: simulated_history
    description: One row for each reading of twenty simulated pumps that ran to failure. Only our own checkout has it.

  - name: simulated_fleet
    description: One row for each reading of twenty simulated pumps in service. Only our own checkout has it.
