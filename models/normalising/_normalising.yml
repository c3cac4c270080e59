models:
  - name: adjusted_readings
    description: One row for each reading of a life, less what the settings explain within its regime.

  - name: normalised_readings
    description: One row for each reading of a life, with each signal's z-score, which is null where it is implausible.

  - name: regime_scaling
    description: One row for each regime, with signal_scaling side by side and the ranges as z-scores.

  - name: setting_effects
    description: One row for each signal that follows the settings within a regime, with its slopes.

  - name: signal_bounds
    description: One row for each regime and signal, with its plausible range.

  - name: signal_kinds
    description: One row for each signal, which is a gauge, a counter or a rare event.

  - name: signal_scaling
    description: >-
      One row for each regime and signal, with its mean, its gain (one over its spread, or 0) and its plausible range.
