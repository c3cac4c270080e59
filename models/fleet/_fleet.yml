models:
  - name: units_in_service
    description: One row for each running life of the fleet, with any reason to doubt its forecast.

  - name: unit_distributions
    description: One row for each unit in service and method, with its quantiles.

  - name: signal_summaries
    description: >-
      One row for each unit in service and varying signal, with its early, recent and latest level and its trailing
      quantiles.

  - name: alert_windows
    description: One row for each unit in service, with the times that bound its trailing window and recent readings.

  - name: signal_levels
    description: One row for each unit in service, with lists that describe each varying signal.

  - name: driver_effects
    description: One row for each unit in service and signal or attribute, with its effect on the published risk.
