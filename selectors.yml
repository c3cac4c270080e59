selectors:
  - name: fit
    description: Fits a model on the history, and back-tests it.
    definition:
      union:
        - fqn:*
        - exclude: [tag:intake, tag:score]

  - name: score
    description: Forecasts the fleet with a stored model.
    definition:
      union:
        - fqn:*
        - exclude: [tag:intake, tag:plain, tag:fit, tag:backtest, fqn:fleetlife.crews]

  - name: score_again
    description: Forecasts the fleet on the terms of the night before, whose costed back-test the job loads.
    definition:
      union:
        - fqn:*
        - exclude:
            [tag:intake, tag:plain, tag:fit, tag:backtest, fqn:fleetlife.crews,
             policy_accounts, policy_costs, decision_settings]

  - name: validate
    description: Forecasts past lives with a stored model.
    definition:
      union:
        - +backtest_forecasts
        - exclude: [tag:intake, tag:fit]

  - name: count
    description: Counts the transitions of past lives under a stored model's thresholds.
    definition:
      union:
        - union:
            - +markov_states
            - exclude: [tag:intake, tag:fit]
        - markov_moves
        - markov_counts
        - history_lives
        - check_readings
        - check_order

  - name: lives
    description: Finds the lives in past records, by a stored model's clock.
    definition:
      union:
        - union:
            - +lives
            - exclude: [tag:intake, tag:fit]
        - history_lives
