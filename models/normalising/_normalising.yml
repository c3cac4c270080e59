models:
  - name: adjusted_readings
    description: One row for each reading of a life, less what the settings explain within its regime.

  - name: scaled_readings
    description: One row for each reading of a life, with each signal's z-score, which once `checked` is null if implausible.

  - name: load_sample
    description: One row for each reading that loads are looked for in.

  - name: load_effects
    description: >-
      One row for each signal that is really load or weather, and for each other that those move, with its response and
      the gain that gives its residual unit spread.

  - name: normalised_readings
    description: One row for each reading of a life, with each signal's z-score after the effects of load are taken out.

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
    data_tests:
      - unique: {arguments: {column_name: "(regime, signal_id)"}}

unit_tests:
  - name: a_reading_is_scored_by_its_regime_and_dropped_if_implausible
    model: scaled_readings
    overrides:
      macros: {signal_ids: [1]}
    given:
      - input: ref('regime_scaling')
        format: csv
        rows: |
          regime,mean_1,gain_1,lowest_1,highest_1
          0,,,,
          1,100,0.5,-10,10
          2,200,0.25,-10,10
      - input: ref('adjusted_readings')
        format: csv
        rows: |
          reading_time,regime,adjusted_1
          1,1,104
          2,2,204
          3,1,204
          4,,104
    expect:
      format: csv
      rows: |
        reading_time,scaled_1,checked_1
        1,2,2
        2,1,1
        3,52,
        4,,
