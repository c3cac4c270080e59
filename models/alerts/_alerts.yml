models:
  - name: alert_readings
    description: Two rows for each running life, with the extremes of its trailing window, and its latest reading.

  - name: alert_windows
    description: One row for each unit in service, with the times that bound its trailing window and recent readings.

  - name: signal_summaries
    description: One row for each unit in service, with the early and the recent level of each signal that varies.
