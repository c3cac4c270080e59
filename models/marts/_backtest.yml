# The job writes these from a model's held-out forecasts, and `fleetlife evaluate` by rolling through past dates.
sources:
  - name: backtest_job
    tables:
      - name: risk_metrics
        description: >-
          One row for each basis, method and horizon, judging the risks of failing within it. Every figure is weighted
          for censoring, and for the sampling of lives.
        config: {meta: {key: [basis, method, horizon]}}
        columns:
          - &basis
            name: basis
            data_type: varchar
            description: >-
              What was judged. backtest means held-out lives of the history, and rolling means forecasts as of past
              dates.
            config: {meta: {unit: text}}
          - &method
            name: method
            data_type: varchar
            description: The method.
            config: {meta: {unit: text}}
          - &horizon
            name: horizon
            data_type: double
            description: The time ahead.
            config: {meta: {unit: time}}
          - &lives
            name: lives
            data_type: bigint
            description: The lives that the row's figures rest on.
            config: {meta: {unit: count}}
          - &failures
            name: failures
            data_type: bigint
            description: The lives that failed within the horizon of one of their forecasts.
            config: {meta: {unit: count}}
          - &forecasts
            name: forecasts
            data_type: bigint
            description: Forecasts judged.
            config: {meta: {unit: count}}
          - &expected_share
            name: expected_share
            data_type: double
            description: The mean risk that was forecast.
            config: {meta: {unit: share}}
          - &seen_share
            name: seen_share
            data_type: double
            description: The share of the forecasts that a failure followed within the horizon.
            config: {meta: {unit: share}}
          - &brier_score
            name: brier_score
            data_type: double
            description: Mean squared error of the risks; lower is better.
            config: {meta: {unit: index}}
          - &auc
            name: auc
            data_type: double
            description: The chance that a unit that failed had a higher risk than one that did not; 0.5 is a guess.
            config: {meta: {unit: probability}}
          - name: age_alone_expected_share
            data_type: double
            description: expected_share by age alone, which is the survival method. Null if --methods left that out.
            config: {meta: {unit: share}}
          - &age_alone_brier_score
            name: age_alone_brier_score
            data_type: double
            description: brier_score by age alone, on the same forecasts.
            config: {meta: {unit: index}}
          - &age_alone_auc
            name: age_alone_auc
            data_type: double
            description: auc by age alone.
            config: {meta: {unit: probability}}

      - name: part_metrics
        description: One row for each basis, part and horizon, judging the ensemble as risk_metrics does.
        config: {meta: {key: [basis, part, horizon]}}
        columns:
          - *basis
          - name: part
            data_type: varchar
            description: The part.
            config: {meta: {unit: key}}
          - *horizon
          - *lives
          - *failures
          - *forecasts
          - *expected_share
          - *seen_share
          - *brier_score
          - *auc
          - *age_alone_brier_score
          - *age_alone_auc

      - name: risk_calibration
        description: >-
          One row for each basis, method, horizon and band of risk. If the risks are right, seen_share is near
          expected_share.
        config: {meta: {key: [basis, method, horizon, risk_from]}}
        columns:
          - *basis
          - *method
          - *horizon
          - name: risk_from
            data_type: double
            description: The band's lower end.
            config: {meta: {unit: probability}}
          - name: risk_to
            data_type: double
            description: The band's upper end.
            config: {meta: {unit: probability}}
          - *lives
          - *failures
          - *expected_share
          - *seen_share

      - name: inspection_yield
        description: >-
          One row for each basis, horizon and budget, with what inspecting the riskiest units would have found.
        config: {meta: {key: [basis, horizon, budget]}}
        columns:
          - *basis
          - *horizon
          - name: budget
            data_type: double
            description: The share of the fleet that is flagged at a time, on average.
            config: {meta: {unit: share}}
          - name: risk_threshold
            data_type: double
            description: The lowest risk that was flagged.
            config: {meta: {unit: probability}}
          - *failures
          - name: caught_share
            data_type: double
            description: The share of those failures that were flagged within the horizon before they came.
            config: {meta: {unit: share}}
          - name: false_alarm_share
            data_type: double
            description: The share of the flags that no failure followed within the horizon.
            config: {meta: {unit: share}}
          - name: warning_time
            data_type: double
            description: Mean time from the first such flag to a failure that was caught. At most the horizon.
            config: {meta: {unit: time}}
          - name: age_alone_caught_share
            data_type: double
            description: caught_share when units are ranked by age alone.
            config: {meta: {unit: share}}
          - name: age_alone_false_alarm_share
            data_type: double
            description: false_alarm_share by age alone.
            config: {meta: {unit: share}}
          - name: age_alone_warning_time
            data_type: double
            description: warning_time by age alone.
            config: {meta: {unit: time}}

      - name: rolling_backtest
        description: >-
          One row for each past date and horizon, judging a model that was fitted on only what was known then. Made by
          fleetlife evaluate, where readings have dates.
        config: {meta: {key: [as_of, horizon]}}
        columns:
          - name: as_of
            data_type: timestamp
            description: The date.
            config: {meta: {unit: UTC}}
          - *horizon
          - name: model_version
            data_type: integer
            description: The model whose lives and options were used.
            config: {meta: {unit: key}}
          - name: failures_known
            data_type: bigint
            description: Failures up to the date, which the model learned from.
            config: {meta: {unit: count}}
          - name: units
            data_type: bigint
            description: Units in service at the date that could be judged at the horizon.
            config: {meta: {unit: count}}
          - name: expected_failures
            data_type: double
            description: The sum of their risks.
            config: {meta: {unit: count}}
          - name: seen_failures
            data_type: double
            description: Failures that followed, with an allowance for units that left the record early.
            config: {meta: {unit: count}}
          - *brier_score
          - *auc
          - name: age_alone_expected_failures
            data_type: double
            description: expected_failures by age alone.
            config: {meta: {unit: count}}
          - *age_alone_brier_score
          - *age_alone_auc
