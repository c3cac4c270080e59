models:
  - name: repair_effects
    description: >-
      One row for each kind of part and each of four models of what a repair does. The rate of failure is a power of a
      virtual age, which a repair winds back. Empty unless some unit ran on after a repair.
    data_tests:
      - unique: {arguments: {column_name: "(part, model)"}}
    columns:
      - name: part
        data_type: varchar
        description: The kind of part. Null without --by-part.
        config: {meta: {unit: key}}
      - name: model
        data_type: varchar
        description: One of renewal, minimal, kijima_1 and kijima_2.
        config: {meta: {unit: text}}
      - name: is_selected
        data_type: boolean
        description: Whether the evidence chose it.
        config: {meta: {unit: flag}}
      - name: shape
        data_type: double
        description: The power. Above 1, the rate of failure rises with the virtual age.
        config: {meta: {unit: index}}
      - name: shape_p05
        data_type: double
        description: The lower end of the 90% interval of the shape.
        config: {meta: {unit: index}}
      - name: shape_p95
        data_type: double
        description: The upper end of the 90% interval of the shape.
        config: {meta: {unit: index}}
      - name: time_scale
        data_type: double
        description: The age by which the fleet's average unit, left unrepaired, has had one failure on average.
        config: {meta: {unit: time}}
      - name: time_scale_p05
        data_type: double
        description: The lower end of the 90% interval of the time scale.
        config: {meta: {unit: time}}
      - name: time_scale_p95
        data_type: double
        description: The upper end of the 90% interval of the time scale.
        config: {meta: {unit: time}}
      - name: age_kept
        data_type: double
        description: The share of age that a repair leaves, of the last run (kijima_1), or of the whole (kijima_2).
        config: {meta: {unit: share}}
      - name: age_kept_p05
        data_type: double
        description: The lower end of the 90% interval of the age kept.
        config: {meta: {unit: share}}
      - name: age_kept_p95
        data_type: double
        description: The upper end of the 90% interval of the age kept.
        config: {meta: {unit: share}}
      - name: unit_spread
        data_type: double
        description: >-
          How much the rates of like units differ, as a standard deviation over the mean. 0 where the log shows no
          difference.
        config: {meta: {unit: ratio}}
      - name: log_likelihood
        data_type: double
        description: How well the model fits. Higher is better.
        config: {meta: {unit: nats}}

  - name: mean_cumulative_function
    description: One row for each kind of part and each of up to 300 ages at which a repairable unit failed.
    data_tests:
      - unique: {arguments: {column_name: "(part, age)"}}
    columns:
      - name: part
        data_type: varchar
        description: The kind of part. Null without --by-part.
        config: {meta: {unit: key}}
      - name: age
        data_type: double
        description: The time since the unit was installed or last replaced.
        config: {meta: {unit: time}}
      - name: at_risk
        data_type: bigint
        description: The units that were being observed at that age.
        config: {meta: {unit: count}}
      - name: mean_failures
        data_type: double
        description: The failures that a unit has had by then, on average (Nelson's estimate).
        config: {meta: {unit: count}}
      - name: mean_failures_p05
        data_type: double
        description: The lower end of the 90% interval of that mean.
        config: {meta: {unit: count}}
      - name: mean_failures_p95
        data_type: double
        description: The upper end of the 90% interval of that mean.
        config: {meta: {unit: count}}
      - name: standard_error
        data_type: double
        description: The standard error of that mean, by the method of Lawless and Nadeau. Null for a single unit.
        config: {meta: {unit: count}}

  - name: failure_trend
    description: >-
      One row for each kind of repairable part, with Laplace's test of whether failures come faster with age.
    data_tests:
      - unique: {arguments: {column_name: "(part)"}}
    columns:
      - name: part
        data_type: varchar
        description: The kind of part. Null without --by-part.
        config: {meta: {unit: key}}
      - name: failures
        data_type: bigint
        description: The failures in the log.
        config: {meta: {unit: count}}
      - name: laplace
        data_type: double
        description: >-
          How far failures lie after the middle of the time for which their unit was observed, in standard errors.
        config: {meta: {unit: index}}
      - name: p_value
        data_type: double
        description: The chance of lying so far from it, on either side, if the rate were constant.
        config: {meta: {unit: probability}}
      - name: trend
        data_type: varchar
        description: Either rising or falling, where that chance is under 5%, and otherwise none.
        config: {meta: {unit: text}}
