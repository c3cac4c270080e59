models:
  - name: mode_model
    description: >-
      One row, with the chance of each mode given that a unit fails at a certain time ahead. Empty unless the failures
      name several modes.

  - name: mode_shares
    description: One row for each unit in service, mode and horizon, with the mode's share of the unit's risk.
