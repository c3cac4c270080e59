models:
  - name: check_readings
    description: One row for each unit, counting the faults in its readings.

  - name: check_order
    description: One row for each unit, counting its readings that are out of order.

  - name: check_forecasts
    description: One row for each unit that runs or has a forecast, counting the faults in its forecasts.
