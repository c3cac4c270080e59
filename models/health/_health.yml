models:
  - name: component_readings
    description: >-
      One row for each track and stretch, in order and with spikes removed. `reading_number` is that of its last
      reading.

  - name: component_weights
    description: One row for each fold and selected signal, with its weight in each principal component.

  - name: health_readings
    description: One row for each track and stretch, with the health index, which is 1 less the wear index.

  - name: health_tracks
    description: One row for each track whose health is worked out.

  - name: learning_readings
    description: One row for each fold and each normalised reading that it learns from.

  - name: projected_readings
    description: One row for each track and stretch, with its four components.

  - name: signal_scores
    description: One row for each fold and signal, with how well it shows wear.

  - name: smoothed_readings
    description: >-
      One row for each track and stretch, with each component's exponential mean and its change from the baseline.

  - name: warning_time
    description: One row, with the time in typical lives over which wear shows before failure.

  - name: wear_weights
    description: One row for each fold, with the regression of wear on the smoothed components.
