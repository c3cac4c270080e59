# The job writes these: the outlook from every shard's sums, and the candidates when it tunes.
sources:
  - name: decision_job
    tables:
      - name: fleet_outlook
        description: >-
          One row for each coming period, with the failures to expect if no unit in service is maintained. With dates,
          time counts from the fleet's latest reading and stale units are left out; otherwise from each unit's last.
        config: {meta: {key: [period]}}
        columns:
          - name: period
            data_type: integer
            description: 1 for the nearest.
            config: {meta: {unit: rank}}
          - name: period_start
            data_type: double
            description: When the period starts.
            config: {meta: {unit: time}}
          - name: period_end
            data_type: double
            description: When it ends.
            config: {meta: {unit: time}}
          - name: expected_failures
            data_type: double
            description: Expected failures within the period.
            config: {meta: {unit: count}}
          - name: failures_p05
            data_type: integer
            description: The lower end of a 90% interval for them.
            config: {meta: {unit: count}}
          - name: failures_p95
            data_type: integer
            description: The upper end.
            config: {meta: {unit: count}}
          - name: cumulative_failures
            data_type: double
            description: Expected failures from now until the period ends.
            config: {meta: {unit: count}}
          - name: cumulative_p05
            data_type: integer
            description: The lower end of a 90% interval for them.
            config: {meta: {unit: count}}
          - name: cumulative_p95
            data_type: integer
            description: The upper end.
            config: {meta: {unit: count}}
          - name: period_starts_at
            data_type: timestamp
            description: When the period starts, in UTC, where the readings have dates.
            config: {meta: {unit: clock}}
          - name: period_ends_at
            data_type: timestamp
            description: When it ends.
            config: {meta: {unit: clock}}

      - name: tuning_candidates
        description: One row for each configuration of the Markov chain that `fleetlife tune` tried.
        config: {meta: {key: [candidate_id]}}
        columns:
          - name: candidate_id
            data_type: integer
            description: The configuration's number.
            config: {meta: {unit: key}}
          - name: states
            data_type: varchar
            description: The form of the chain, as in --chain. It is wear or published.
            config: {meta: {unit: text}}
          - name: bins
            data_type: integer
            description: K, the bins in a dimension of the state.
            config: {meta: {unit: count}}
          - name: dimensions
            data_type: integer
            description: k, the dimensions of the state. Null for the fewest that explain 85% of the variance.
            config: {meta: {unit: count}}
          - name: window_length
            data_type: integer
            description: Δt, the readings behind the quantiles of the paper's chain. Null for wear states.
            config: {meta: {unit: count}}
          - name: truncation
            data_type: double
            description: ε, the smallest probability kept in the matrix.
            config: {meta: {unit: probability}}
          - name: bandwidth
            data_type: double
            description: h, the width of the smoothing kernel.
            config: {meta: {unit: bins}}
          - name: state_count
            data_type: integer
            description: The states of the chain, averaged over the folds.
            config: {meta: {unit: count}}
          - name: mae
            data_type: double
            description: Mean absolute error of the uncapped median forecast, on held-out lives that failed.
            config: {meta: {unit: time}}
          - name: rmse
            data_type: double
            description: Root mean square error of the uncapped mean forecast, on the same lives.
            config: {meta: {unit: time}}
          - name: predict_seconds
            data_type: double
            description: Measured processor time to solve the chain and forecast the held-out lives.
            config: {meta: {unit: seconds}}
          - name: is_pareto
            data_type: boolean
            description: Whether no other candidate is as good in both mae and predict_seconds, and better in one.
            config: {meta: {unit: flag}}
          - name: utility
            data_type: double
            description: The weighted sum of normalised mae and normalised predict_seconds. Lower is better.
            config: {meta: {unit: index}}
          - name: is_selected
            data_type: boolean
            description: Whether later fits use this configuration.
            config: {meta: {unit: flag}}

      - name: failure_counts
        description: >-
          One row for each number of failures that the first period of fleet_outlook may bring, with its chance by a
          Poisson distribution from age alone. It is the baseline that fleet_outlook improves on.
        config: {meta: {key: [failures]}}
        columns:
          - name: failures
            data_type: bigint
            description: The number of failures.
            config: {meta: {unit: count}}
          - name: probability
            data_type: double
            description: The chance of exactly that many.
            config: {meta: {unit: probability}}
          - name: cumulative_probability
            data_type: double
            description: The chance of at most that many.
            config: {meta: {unit: probability}}
          - name: expected_failures
            data_type: double
            description: The distribution's mean.
            config: {meta: {unit: count}}
