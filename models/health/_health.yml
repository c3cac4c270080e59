models:
  - name: component_stretches
    description: >-
      One row for each track and stretch, in order and with spikes removed. `reading_number` is that of its last
      reading.

  - name: component_weights
    description: One row for each fold and selected signal, with its weight in each principal component.

  - name: selected_signals
    description: One row for each fold, with the signals that its components are made of.

  - name: wear_moments
    description: One row for each fold, with the selected signals' baselines and the second moments of wear and of noise.

  - name: fold_weights
    description: One row for each fold, with component_weights side by side.

  - name: health_stretches
    description: One row for each track and stretch, with the health index, which is 1 less the wear index.
    data_tests:
      - unique: {arguments: {column_name: "(track_id, reading_number)"}}

  - name: health_tracks
    description: One row for each track whose health is worked out.

  - name: learning_readings
    description: One row for each fold and each normalised reading that it learns from.

  - name: projected_stretches
    description: One row for each track and stretch, with its four components.

  - name: signal_scores
    description: One row for each fold and signal, with how well it shows wear.

  - name: smoothed_stretches
    description: >-
      One row for each track and stretch, with each component's exponential mean and its change from the baseline.

  - name: warning_time
    description: One row for each fold, with the time in typical lives over which wear shows before failure.

  - name: final_components
    description: One row for each fold, with the range of each component in the last two readings before a failure.

  - name: wear_weights
    description: One row for each fold and part, with the regression of wear on the smoothed components.

unit_tests:
  - name: a_lone_spike_is_replaced_and_a_jump_is_believed_on_its_second_reading
    model: component_stretches
    overrides:
      macros: {component_ids: [1]}
    given:
      - input: ref('stretch_scale')
        rows: [{averages: true}]
      - input: ref('final_components')
        rows: []
      - input: ref('projected_stretches')
        format: csv
        rows: |
          track_id,reading_time,scaled_age,reading_count,counted_total,is_implausible,component_1
          1,1,1,1,0,false,0
          1,2,2,1,0,false,1
          1,3,3,1,0,false,50
          1,4,4,1,0,false,1
          1,5,5,1,0,false,1
          1,6,6,1,0,false,30
          1,7,7,1,0,false,30
    expect:
      format: csv
      rows: |
        reading_number,component_1,steady_1,is_implausible
        1,0,0,false
        2,1,1,false
        3,50,1,true
        4,1,1,false
        5,1,1,false
        6,30,1,true
        7,30,30,false
