models:
  - name: alert_levels
    description: One row for each unit in service and varying signal, with the quantiles of its window.

  - name: alert_windows
    description: One row for each unit in service, with the times that bound its trailing window and recent readings.

  - name: latest_readings
    description: One row for each unit in service, with the regime, the settings and the z-scores of its last reading.

  - name: signal_summaries
    description: One row for each unit in service and varying signal, with its early and its recent level.
