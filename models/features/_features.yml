models:
  - name: setting_scaling
    description: One row for each fold, with the mean and the scale of each setting.

  - name: regime_points
    description: One row for each fold and reading that k-means sees.

  - name: regime_clusterings
    description: One row for each fold and k, with the centres that k-means found.

  - name: regime_centres
    description: >-
      One row for each fold and regime, which is a cluster of the chosen k with one value of the text settings.

  - name: regime_readings
    description: One row for each track and reading, with its regime, or null if it is far from all.

  - name: setting_effects
    description: One row for each fold and signal that follows the settings within a regime, with its slopes.

  - name: adjusted_readings
    description: One row for each track and reading, less what the settings explain within its regime.

  - name: signal_scaling
    description: >-
      One row for each fold, regime and signal, with its mean, its gain (one over its spread, or 0) and its plausible
      range.

  - name: regime_scaling
    description: One row for each fold and regime, with signal_scaling side by side and the ranges as z-scores.

  - name: normalised_readings
    description: >-
      One row for each track and reading, with each signal's z-score, which is null where it is implausible.

  - name: signal_scores
    description: One row for each fold and signal, with how well it shows wear.

  - name: component_weights
    description: One row for each fold and selected signal, with its weight in each principal component.

  - name: projected_readings
    description: One row for each track and reading, with its four components.

  - name: component_readings
    description: One row for each track and reading, numbered in order and with spikes removed.

  - name: wanted_readings
    description: One row for each track and reading, saying whether its health is needed. In a large fleet, most is not.

  - name: smoothed_readings
    description: >-
      One row for each wanted reading, with each component's exponential mean and its change from the unit's
      baseline.

  - name: wear_weights
    description: One row for each fold, with the regression of wear on the smoothed components.

  - name: health_readings
    description: >-
      One row for each wanted or carried reading and each that opens a window of alerts, with the health index, which is
      1 less the wear index.

  - name: snapshots
    description: >-
      One row for each moment that is forecast or learned from: a unit's last reading, and a sampled life's first
      reading in each fortieth of a typical life.

  - name: snapshot_paths
    description: >-
      One row for each snapshot to forecast and each sampled life's end, with the health and the limited signals up to
      then.

  - name: learning_lives
    description: One row for each sampled training track, with an age at failure even if it was censored.

  - name: signal_kinds
    description: One row for each signal, which is a gauge, a counter or a rare event.

  - name: warning_time
    description: One row, with the time in typical lives over which wear shows before failure.

  - name: record_scale
    description: One row, with the usual length of a past record and the usual interval in it, in typical lives.

  - name: unread_moments
    description: One row for each moment at which a sampled life is looked at, in a fleet with no sensor.

  - name: unit_attributes
    description: One row for each unit, with its attributes.

  - name: fold_lives
    description: One row for each fold and each life that it does not hold out, sampled or not.
