models:
  - name: markov_candidates
    description: One row for each configuration of the chain.

  - name: markov_signal_bins
    description: >-
      For the paper's chain, one row for each configuration and reading, with each signal's bin by its unit's
      trailing quantiles.

  - name: markov_axes
    description: >-
      For the paper's chain, one row for each candidate and fold, with the principal directions of those bins.

  - name: markov_coordinates
    description: One row for each candidate and reading, with the numbers that are cut into its state.

  - name: markov_thresholds
    description: One row for each candidate and fold, with the fleet-wide quantiles that cut each coordinate.
    data_tests:
      - unique: {arguments: {column_name: "(candidate_id, fold)"}}

  - name: markov_states
    description: One row for each candidate and reading, with its state.
    data_tests:
      - unique: {arguments: {column_name: "(candidate_id, track_id, reading_number)"}}

  - name: markov_moves
    description: One row for each candidate, past life and step that has a reading, with the state that follows.

  - name: markov_counts
    description: One row for each candidate, fold and transition seen.
    data_tests:
      - unique: {arguments: {column_name: "(candidate_id, fold, from_state, to_state)"}}

  - name: markov_chain
    description: One row for each candidate, fold and state, with its row of the matrix and its time to absorption.

  - name: markov_observations
    description: One row for each candidate and cutoff, with the states of its latest readings.

  - name: markov_beliefs
    description: One row for each candidate and cutoff, with its belief over states and its forecast.

  - name: markov_forecasts
    description: One row for each cutoff, with the model's own chain's forecast.

  - name: markov_steps
    description: One row for each sampled track and step, with the states before and after.

  - name: markov_autocorrelation
    description: One row for each lag.

  - name: markov_held_out_fit
    description: One row, with how well chains of the first and second order predict held-out steps.

unit_tests:
  - name: thresholds_cut_the_failed_lives_into_equal_shares
    model: markov_thresholds
    given:
      - input: ref('markov_candidates')
        rows: [{candidate_id: 0, states: wear, bins: 2}]
      - input: ref('markov_coordinates')
        rows:
          - {candidate_id: 0, fold: 0, track_id: 1, is_learning: true, is_failed: true, coordinates: "[1]"}
          - {candidate_id: 0, fold: 0, track_id: 1, is_learning: true, is_failed: true, coordinates: "[2]"}
          - {candidate_id: 0, fold: 0, track_id: 1, is_learning: true, is_failed: true, coordinates: "[4]"}
          - {candidate_id: 0, fold: 0, track_id: 1, is_learning: true, is_failed: true, coordinates: "[9]"}
          - {candidate_id: 0, fold: 0, track_id: 2, is_learning: true, is_failed: false, coordinates: "[0]"}
    expect:
      rows: [{fold: 0, cuts: "[[3]]"}]

  - name: a_state_is_its_bins_as_digits_in_base_100
    model: markov_states
    overrides:
      macros: {fitted_integers: [2]}
    given:
      - input: ref('markov_thresholds')
        rows: [{candidate_id: 0, fold: 0, cuts: "[[1, 2], [10]]"}]
      - input: ref('markov_coordinates')
        rows:
          - {candidate_id: 0, fold: 0, reading_number: 1, coordinates: "[0.5, 5]"}
          - {candidate_id: 0, fold: 0, reading_number: 2, coordinates: "[1.5, 10]"}
          - {candidate_id: 0, fold: 0, reading_number: 3, coordinates: "[2.5, 15]"}
    expect:
      format: csv
      rows: |
        reading_number,state
        1,0
        2,1
        3,102

  - name: only_a_failed_life_moves_into_failure_and_a_gap_holds_its_state
    model: markov_moves
    given:
      - input: ref('time_scale')
        rows: [{chain_step: 0.25}]
      - input: ref('tracks')
        format: csv
        rows: |
          track_id,fold,is_history,is_failed,scaled_end_age
          1,0,true,true,1
          2,0,true,false,0.25
      - input: ref('markov_states')
        format: csv
        rows: |
          candidate_id,track_id,reading_number,scaled_age,state
          0,1,1,0.25,0
          0,1,2,1,1
          0,2,1,0.25,0
    expect:
      format: csv
      rows: |
        track_id,from_state,to_state,steps_held
        1,0,1,2
        1,1,-1,0
        2,0,,0

  - name: each_step_held_counts_as_a_move_to_the_same_state
    model: markov_counts
    given:
      - input: ref('markov_moves')
        format: csv
        rows: |
          candidate_id,fold,purpose,weight,from_state,to_state,steps_held
          0,0,training,1,0,1,2
          0,0,training,1,1,-1,0
          0,0,training,1,0,,3
          0,0,held_out,1,0,1,9
    expect:
      format: csv
      rows: |
        from_state,to_state,transition_count
        0,0,5
        0,1,1
        1,-1,1
