models:
  - name: carried_limits
    description: One row for each of the fleet's limit_readings.

  - name: carried_blocks
    description: One row for each of the fleet's reading_blocks.

  - name: carried_stretches
    description: One row for each settled stretch.

  - name: carried_tails
    description: One row for each unit in service, with the time from which the next night reads its readings again.
