models:
  - name: units_in_service
    description: One row for each running life of the fleet, with any reason to doubt its forecast.

  - name: unit_distributions
    description: One row for each unit in service and method, with its quantiles.

  - name: signal_summaries
    description: >-
      One row for each unit in service and varying signal, with its early, recent and latest level and its trailing
      quantiles.
