models:
  - name: lives_in_service
    description: One row for each running life of a unit or of a part, with any reason to doubt its forecast.

  - name: running_distributions
    description: One row for each running life and method, with its quantiles.

  - name: running_risks
    description: One row for each running life and horizon, with the ensemble's chance that it fails by then.

  - name: units_in_service
    description: One row for each unit in service, with its running life, or that of its likeliest part.

  - name: unit_distributions
    description: One row for each unit in service and method, with the quantiles of its first failure.

  - name: driver_effects
    description: One row for each unit in service and signal or attribute, with its effect on the published risk.
