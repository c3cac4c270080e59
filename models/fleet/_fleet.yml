models:
  - name: units_in_service
    description: One row for each running life of the fleet, with any reason to doubt its forecast.

  - name: unit_distributions
    description: One row for each unit in service and method, with its quantiles.

  - name: driver_effects
    description: One row for each unit in service and signal or attribute, with its effect on the published risk.
