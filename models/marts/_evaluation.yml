# The job writes these from a model's back-test, or from a file of truths.
sources:
  - name: evaluation_job
    tables:
      - name: evaluation_metrics
        description: >-
          One row for each basis, method and share of life seen, with the errors of remaining life. An error is the
          forecast minus the truth, weighted for censoring. Errors are null if too many lives were not seen to fail, so
          read risk_metrics then.
        config: {meta: {key: [basis, method, life_seen]}}
        columns:
          - &basis
            name: basis
            data_type: varchar
            description: >-
              What was judged. backtest means held-out lives of the history, and truth means the published forecasts
              against --truth.
            config: {meta: {unit: text}}
          - name: method
            data_type: varchar
            description: The method.
            config: {meta: {unit: text}}
          - name: life_seen
            data_type: varchar
            description: >-
              How much of its life a unit had run when it was forecast. It is all, or 50%, 70% or 90% in the back-test,
              or a range against --truth.
            config: {meta: {unit: text}}
          - name: units
            data_type: bigint
            description: Lives that the method served.
            config: {meta: {unit: count}}
          - name: forecasts
            data_type: bigint
            description: Forecasts scored.
            config: {meta: {unit: count}}
          - name: served_share
            data_type: double
            description: The share of the cases for which the method gave a forecast.
            config: {meta: {unit: share}}
          - name: horizon
            data_type: double
            description: The capped measures treat any longer remaining life as this long.
            config: {meta: {unit: time}}
          - name: raw_mae
            data_type: double
            description: Mean absolute error of rul_p50.
            config: {meta: {unit: time}}
          - name: raw_rmse
            data_type: double
            description: Root mean square error of rul_mean.
            config: {meta: {unit: time}}
          - name: bias
            data_type: double
            description: Mean error of rul_mean. It is negative if forecasts are too short.
            config: {meta: {unit: time}}
          - name: capped_mae
            data_type: double
            description: Mean absolute error of rul_restricted_mean against the capped truth.
            config: {meta: {unit: time}}
          - name: capped_rmse
            data_type: double
            description: Root mean square error of the same.
            config: {meta: {unit: time}}
          - name: raw_phm08_score
            data_type: double
            description: >-
              The score of the PHM 2008 challenge for rul_p50, which punishes late forecasts more than early ones. It
              suits lives of a few hundred cycles, and is null if it overflows.
            config: {meta: {unit: index}}
          - name: capped_phm08_score
            data_type: double
            description: The same for rul_restricted_mean against the capped truth.
            config: {meta: {unit: index}}
          - name: within_20_percent
            data_type: double
            description: >-
              The share of rul_p50 within 20% of the truth. At a fixed share of life this is the α-λ accuracy.
            config: {meta: {unit: share}}
          - name: coverage
            data_type: double
            description: The share of truths between rul_p05 and rul_p95.
            config: {meta: {unit: share}}
          - name: interval_width
            data_type: double
            description: The mean width of the 90% interval, from rul_p05 to rul_p95.
            config: {meta: {unit: time}}
          - name: crps
            data_type: double
            description: >-
              The mean continuous ranked probability score, which is like an absolute error but judges the whole
              distribution. Lower is better.
            config: {meta: {unit: time}}
          - name: alarm_window
            data_type: double
            description: A forecast counts as an alarm if rul_p50 is at most this, which is 15% of a typical life.
            config: {meta: {unit: time}}
          - name: alarm_recall
            data_type: double
            description: Of the cases truly within the window, the share with an alarm.
            config: {meta: {unit: share}}
          - name: alarm_precision
            data_type: double
            description: Of the alarms, the share truly within the window.
            config: {meta: {unit: share}}
          - name: false_positive_rate
            data_type: double
            description: Of the cases outside the window, the share with an alarm.
            config: {meta: {unit: share}}
          - name: decision_delay
            data_type: double
            description: >-
              Mean time from entering the window to the first alarm; negative is early. Whole back-test only.
            config: {meta: {unit: time}}
          - name: prognostic_horizon
            data_type: double
            description: >-
              Mean time before failure from which rul_p50 stays within 10% of the life's length. Whole back-test only.
            config: {meta: {unit: time}}

      - name: method_comparisons
        description: >-
          One row for each basis and pair of methods, comparing their raw absolute errors unit by unit. It has no rows
          where evaluation_metrics has no errors.
        config: {meta: {key: [basis, method_a, method_b]}}
        columns:
          - *basis
          - name: method_a
            data_type: varchar
            description: The first method.
            config: {meta: {unit: text}}
          - name: method_b
            data_type: varchar
            description: The second method.
            config: {meta: {unit: text}}
          - name: units
            data_type: bigint
            description: Lives that both served.
            config: {meta: {unit: count}}
          - name: mean_difference
            data_type: double
            description: The mean of the first method's error minus the second's. It is negative if the first is better.
            config: {meta: {unit: time}}
          - name: difference_low
            data_type: double
            description: Lower end of its 95% interval.
            config: {meta: {unit: time}}
          - name: difference_high
            data_type: double
            description: Upper end of its 95% interval.
            config: {meta: {unit: time}}
          - name: t_statistic
            data_type: double
            description: The statistic of a paired t-test of that difference.
            config: {meta: {unit: index}}
          - name: p_value
            data_type: double
            description: The chance of so large a difference, in either direction, if the methods were equally good.
            config: {meta: {unit: probability}}
          - name: cohens_d
            data_type: double
            description: The mean difference over the standard deviation of the differences.
            config: {meta: {unit: standard deviations}}

      - name: forecast_calibration
        description: >-
          One row for each basis, method and quantile, which says how often lives ended before that quantile of their
          forecast. A quantile is left out if too few lives were observed for that long. The back-test counts censored
          lives too.
        config: {meta: {key: [basis, method, level]}}
        columns:
          - *basis
          - name: method
            data_type: varchar
            description: The method.
            config: {meta: {unit: text}}
          - name: level
            data_type: double
            description: The quantile's level.
            config: {meta: {unit: probability}}
          - name: observed_share
            data_type: double
            description: The share of truths below that quantile. It equals the level when forecasts are calibrated.
            config: {meta: {unit: share}}
