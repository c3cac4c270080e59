models:
  - name: carried_units
    description: One row for each unit in service, with what the next night needs to resume its life.
  - name: carried_readings
    description: One row for each reading of a unit in service but its last, with its components and health.
  - name: carried_tail
    description: One row for each raw reading that the next night's alerts and baselines still need.
