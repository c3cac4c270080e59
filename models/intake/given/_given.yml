models:
  - name: given_readings
    description: The relation in the var fleetlife__readings, with the readings of the units in service.

  - name: given_history
    description: The relation in the var fleetlife__history, with the readings of past lives.

  - name: given_events
    description: The relation in the var fleetlife__events, with failures, repairs and replacements.

  - name: given_history_events
    description: The relation in the var fleetlife__history_events, with the history's own events.

  - name: given_failures
    description: The relation in the var fleetlife__failures, with a list of failures.

  - name: given_replacements
    description: The relation in the var fleetlife__replacements, with a list of replacements.

  - name: given_renames
    description: The relation in the var fleetlife__renames, with old and new ids.

  - name: given_logs
    description: The relation in the var fleetlife__logs, with errors and alarms.

  - name: given_units
    description: The relation in the var fleetlife__units, with the attributes of the units.

  - name: given_options
    description: One row, with the vars as JSON, and the names of the tables that tell of the last fit.
