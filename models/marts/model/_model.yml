models:
  - name: history_lives
    description: One row for each life in the history that the model was fitted on.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, part, life_number)"}}
    columns:
      - &unit_id
        name: unit_id
        data_type: varchar
        description: The unit's id, as text exactly as it was read.
        config: {meta: {unit: key}}
      - name: life_number
        data_type: integer
        description: Which of the unit's or the part's recorded lives this is, from 1.
        config: {meta: {unit: count}}
      - name: outcome
        data_type: varchar
        description: failed, censored (ended by a repair or replacement), running, or started_past_limit.
        config: {meta: {unit: text}}
      - name: entry_age
        data_type: double
        description: Age at the life's first reading.
        config: {meta: {unit: time}}
      - name: end_age
        data_type: double
        description: Age at failure, at the repair, or at the last reading.
        config: {meta: {unit: time}}
      - name: start_time
        data_type: double
        description: The time of the life's first reading.
        config: {meta: {unit: clock}}
      - name: end_time
        data_type: double
        description: The time of its failure, its repair or its last reading.
        config: {meta: {unit: clock}}
      - name: reading_count
        data_type: bigint
        description: The readings on record, including any taken after a limit was crossed.
        config: {meta: {unit: count}}
      - name: limiting_signal
        data_type: varchar
        description: The signal whose limit ended the life.
        config: {meta: {unit: text}}
      - name: part
        data_type: varchar
        description: The part whose life it is. Null without --by-part.
        config: {meta: {unit: key}}
      - name: mode
        data_type: varchar
        description: The mode, or cause, that the failure's record named. Null with --by-part.
        config: {meta: {unit: text}}
      - name: last_good_age
        data_type: double
        description: >-
          If an inspection found the failure, the age at the inspection before that one. end_age is then an estimate.
        config: {meta: {unit: time}}
      - name: found_age
        data_type: double
        description: The age at the inspection that found it.
        config: {meta: {unit: time}}

  - name: past_health
    description: >-
      One row for each point on the health curve of a past life that the model learned from. The points lie a fortieth
      of a typical life apart.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, part, life_number, age)"}}
    columns:
      - *unit_id
      - name: life_number
        data_type: integer
        description: Which life of the unit.
        config: {meta: {unit: count}}
      - name: age
        data_type: double
        description: Age at the reading.
        config: {meta: {unit: time}}
      - name: health_index
        data_type: double
        description: Smoothed health; about 1 when new and about 0 at failure.
        config: {meta: {unit: index}}
      - name: part
        data_type: varchar
        description: The part whose life it is. Null without --by-part.
        config: {meta: {unit: key}}

  - name: regimes
    description: One row for each operating regime.
    data_tests:
      - unique: {arguments: {column_name: "(regime)"}}
    columns:
      - name: regime
        data_type: integer
        description: The regime's number.
        config: {meta: {unit: key}}
      - name: label
        data_type: varchar
        description: The value of the text settings, if there are any.
        config: {meta: {unit: text}}
      - name: centre
        data_type: varchar
        description: The mean of each numeric setting.
        config: {meta: {unit: text}}
      - name: reading_count
        data_type: bigint
        description: Readings of the history in this regime.
        config: {meta: {unit: count}}
      - name: share
        data_type: double
        description: Their share of the history.
        config: {meta: {unit: share}}

  - name: signal_ranking
    description: One row for each signal, by how well it shows wear.
    data_tests:
      - unique: {arguments: {column_name: "(signal)"}}
    columns:
      - name: signal_rank
        data_type: integer
        description: 1 for the highest score.
        config: {meta: {unit: rank}}
      - name: signal
        data_type: varchar
        description: The signal's column name.
        config: {meta: {unit: text}}
      - name: slope
        data_type: double
        description: Mean change of a straight line fitted over a whole life.
        config: {meta: {unit: standard deviations}}
      - name: monotonicity
        data_type: double
        description: 1 if it moves the same way in every tenth of a life, 0 if it wanders.
        config: {meta: {unit: index}}
      - name: trendability
        data_type: double
        description: Mean absolute correlation with age within a life.
        config: {meta: {unit: index}}
      - name: prognosability
        data_type: double
        description: Near 1 if lives end at the same level, relative to how far they moved.
        config: {meta: {unit: index}}
      - name: score
        data_type: double
        description: The mean of the three measures.
        config: {meta: {unit: index}}
      - name: is_selected
        data_type: boolean
        description: Whether the health index uses it.
        config: {meta: {unit: flag}}
      - name: kind
        data_type: varchar
        description: >-
          gauge, counter (whole numbers that hardly ever fall), event (whole numbers that are mostly 0) or setting (load
          or weather, whose effect is taken out of the other signals).
        config: {meta: {unit: text}}

  - name: markov_transitions
    description: >-
      One row for each move that the Markov chain can make from one state to another. Empty if no life has failed.
    data_tests:
      - unique: {arguments: {column_name: "(from_state, to_state)"}}
    columns:
      - name: from_state
        data_type: bigint
        description: A state of markov_state_lives, or -1 for failure.
        config: {meta: {unit: key}}
      - name: to_state
        data_type: bigint
        description: The state one step later.
        config: {meta: {unit: key}}
      - name: probability
        data_type: double
        description: The chance of that step.
        config: {meta: {unit: probability}}

  - name: markov_state_lives
    description: One row for each state of the Markov chain other than failure.
    data_tests:
      - unique: {arguments: {column_name: "(state)"}}
    columns:
      - name: state
        data_type: bigint
        description: >-
          The state's bins as digits in base 100, the first dimension last. By default it is 100 × age bin + wear bin.
        config: {meta: {unit: key}}
      - name: bins
        data_type: varchar
        description: The bin in each dimension, from 0.
        config: {meta: {unit: text}}
      - name: rul_mean
        data_type: double
        description: The expected remaining life of a unit in this state.
        config: {meta: {unit: time}}
      - name: failure_probability
        data_type: double
        description: The chance of failing at the next step.
        config: {meta: {unit: probability}}

  - name: markov_diagnostics
    description: >-
      One row for each test of the Markov chain's assumption that a unit's future depends only on its present state.
    data_tests:
      - unique: {arguments: {column_name: "(diagnostic, lag_steps)"}}
    columns:
      - name: diagnostic
        data_type: varchar
        description: >-
          state_autocorrelation and move_autocorrelation of the first dimension; and on held-out lives,
          first_order_log_loss, second_order_log_loss, second_order_gain and held_out_kl.
        config: {meta: {unit: text}}
      - name: lag_steps
        data_type: integer
        description: The lag of an autocorrelation, in steps of the chain.
        config: {meta: {unit: count}}
      - name: value
        data_type: double
        description: >-
          A correlation, nats for each step, or for second_order_gain the share of log loss that a second order saves.
        config: {meta: {unit: index}}

  - name: canonical_gain
    description: >-
      One row that compares the linear and the polynomial form of the method canonical on held-out lives. Empty if that
      method was not fitted.
    columns:
      - name: degree
        data_type: integer
        description: The highest power in use; 1 is the linear form.
        config: {meta: {unit: count}}
      - name: linear_error
        data_type: double
        description: Held-out forecast error of the linear form.
        config: {meta: {unit: index}}
      - name: polynomial_error
        data_type: double
        description: The same for the best polynomial form.
        config: {meta: {unit: index}}
      - name: polynomial_gain
        data_type: double
        description: The share of the error that the polynomial form saves. Negative where it does worse.
        config: {meta: {unit: share}}

  - name: ensemble_weights
    description: One row for each method in the ensemble.
    data_tests:
      - unique: {arguments: {column_name: "(method)"}}
    columns:
      - name: method
        data_type: varchar
        description: The method.
        config: {meta: {unit: text}}
      - name: weight
        data_type: double
        description: Its weight in the forecast of a unit that every method can serve.
        config: {meta: {unit: share}}
