models:
  - name: markov_candidates
    description: One row for each configuration of the chain.

  - name: markov_signal_bins
    description: >-
      For the chain as published, one row for each configuration and reading, with each signal's bin by its unit's
      trailing quantiles.

  - name: markov_axes
    description: >-
      For the chain as published, one row for each candidate and fold, with the principal directions of those bins.

  - name: markov_coordinates
    description: One row for each candidate and reading, with the numbers that are cut into its state.

  - name: markov_thresholds
    description: One row for each candidate and fold, with the fleet-wide quantiles that cut each coordinate.

  - name: markov_states
    description: One row for each candidate and reading, with its state.

  - name: markov_moves
    description: One row for each candidate, past life and step that has a reading, with the state that follows.

  - name: markov_counts
    description: One row for each candidate, fold and transition seen.

  - name: markov_chain
    description: One row for each candidate, fold and state, with its row of the matrix and its time to absorption.

  - name: markov_observations
    description: One row for each candidate and snapshot, with the states of its latest readings.

  - name: markov_beliefs
    description: One row for each candidate and snapshot, with its belief over states and its forecast.

  - name: markov_forecasts
    description: One row for each snapshot, with the model's own chain's forecast.

  - name: markov_steps
    description: One row for each sampled track and step, with the states before and after.

  - name: markov_autocorrelation
    description: One row for each lag.

  - name: markov_held_out_fit
    description: One row, with how well chains of the first and second order predict held-out steps.
