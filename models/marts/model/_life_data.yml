models:
  - name: life_distributions
    description: >-
      One row for each family of life distribution, such as the Weibull, that was fitted to the history. The intervals
      come from the likelihood ratio, so they hold with few failures too.
    data_tests:
      - unique: {arguments: {column_name: "(family)"}}
    columns:
      - name: family
        data_type: varchar
        description: The family's name.
        config: {meta: {unit: text}}
      - name: time_scale
        data_type: double
        description: >-
          The mean (exponential, normal), the age by which 63% fail (Weibull, Rayleigh) or the median (log-normal).
        config: {meta: {unit: time}}
      - name: shape
        data_type: double
        description: >-
          The Weibull exponent, the standard deviation of the normal, or that of the logarithm for the log-normal.
        config: {meta: {unit: index}}
      - name: log_likelihood
        data_type: double
        description: How well the family fits, allowing for lives whose start or end was not seen. Higher is better.
        config: {meta: {unit: nats}}
      - name: aic
        data_type: double
        description: Akaike's criterion; lower is better.
        config: {meta: {unit: index}}
      - name: is_selected
        data_type: boolean
        description: Whether it has the lowest AIC.
        config: {meta: {unit: flag}}
      - name: time_scale_p05
        data_type: double
        description: The lower end of the 90% interval of the time scale.
        config: {meta: {unit: time}}
      - name: time_scale_p95
        data_type: double
        description: The upper end of the 90% interval of the time scale.
        config: {meta: {unit: time}}
      - name: shape_p05
        data_type: double
        description: The lower end of the 90% interval of the shape.
        config: {meta: {unit: index}}
      - name: shape_p95
        data_type: double
        description: The upper end of the 90% interval of the shape.
        config: {meta: {unit: index}}
      - name: b10_life
        data_type: double
        description: The age by which 10% fail. If no life was watched so young, it is null, as are the B50 and mean lives.
        config: {meta: {unit: time}}
      - name: b10_life_p05
        data_type: double
        description: The lower end of the 90% interval of the B10 life.
        config: {meta: {unit: time}}
      - name: b10_life_p95
        data_type: double
        description: The upper end of the 90% interval of the B10 life.
        config: {meta: {unit: time}}
      - name: b50_life
        data_type: double
        description: The age by which half fail.
        config: {meta: {unit: time}}
      - name: b50_life_p05
        data_type: double
        description: The lower end of the 90% interval of the B50 life.
        config: {meta: {unit: time}}
      - name: b50_life_p95
        data_type: double
        description: The upper end of the 90% interval of the B50 life.
        config: {meta: {unit: time}}
      - name: mean_life
        data_type: double
        description: The mean age at failure.
        config: {meta: {unit: time}}
      - name: mean_life_p05
        data_type: double
        description: The lower end of the 90% interval of the mean life.
        config: {meta: {unit: time}}
      - name: mean_life_p95
        data_type: double
        description: The upper end of the 90% interval of the mean life.
        config: {meta: {unit: time}}

  - name: group_life_distributions
    description: >-
      One row for each kind of part and for each group of an attribute, with the Weibull distribution of its own lives.
      A group with fewer than two failures has only its counts.
    data_tests:
      - unique: {arguments: {column_name: "(part, attribute, value)"}}
    columns:
      - name: attribute
        data_type: varchar
        description: The attribute's column name. Null on the row for a whole part.
        config: {meta: {unit: text}}
      - name: value
        data_type: varchar
        description: The group's value, or its range where a number is cut into quarters.
        config: {meta: {unit: text}}
      - name: part
        data_type: varchar
        description: The kind of part. Null without --by-part.
        config: {meta: {unit: key}}
      - name: lives
        data_type: bigint
        description: The lives of the group.
        config: {meta: {unit: count}}
      - name: failures
        data_type: bigint
        description: Those of them that failed.
        config: {meta: {unit: count}}
      - name: time_scale
        data_type: double
        description: The age by which 63% fail.
        config: {meta: {unit: time}}
      - name: time_scale_p05
        data_type: double
        description: The lower end of the 90% interval of the time scale.
        config: {meta: {unit: time}}
      - name: time_scale_p95
        data_type: double
        description: The upper end of the 90% interval of the time scale.
        config: {meta: {unit: time}}
      - name: shape
        data_type: double
        description: The Weibull exponent. Above 1, the risk rises with age.
        config: {meta: {unit: index}}
      - name: shape_p05
        data_type: double
        description: The lower end of the 90% interval of the shape.
        config: {meta: {unit: index}}
      - name: shape_p95
        data_type: double
        description: The upper end of the 90% interval of the shape.
        config: {meta: {unit: index}}
      - name: b10_life
        data_type: double
        description: The age by which 10% fail. If no life was watched so young, it is null, as are the B50 and mean lives.
        config: {meta: {unit: time}}
      - name: b10_life_p05
        data_type: double
        description: The lower end of the 90% interval of the B10 life.
        config: {meta: {unit: time}}
      - name: b10_life_p95
        data_type: double
        description: The upper end of the 90% interval of the B10 life.
        config: {meta: {unit: time}}
      - name: b50_life
        data_type: double
        description: The age by which half fail.
        config: {meta: {unit: time}}
      - name: b50_life_p05
        data_type: double
        description: The lower end of the 90% interval of the B50 life.
        config: {meta: {unit: time}}
      - name: b50_life_p95
        data_type: double
        description: The upper end of the 90% interval of the B50 life.
        config: {meta: {unit: time}}
      - name: mean_life
        data_type: double
        description: The mean age at failure.
        config: {meta: {unit: time}}
      - name: mean_life_p05
        data_type: double
        description: The lower end of the 90% interval of the mean life.
        config: {meta: {unit: time}}
      - name: mean_life_p95
        data_type: double
        description: The upper end of the 90% interval of the mean life.
        config: {meta: {unit: time}}

  - name: survival_curve
    description: One row for each of a series of ages, with the share of the history's lives that outlast it.
    data_tests:
      - unique: {arguments: {column_name: "(age)"}}
    columns:
      - name: age
        data_type: double
        description: The age.
        config: {meta: {unit: time}}
      - name: at_risk
        data_type: bigint
        description: Lives on record just before that age.
        config: {meta: {unit: count}}
      - name: kaplan_meier
        data_type: double
        description: >-
          The Kaplan–Meier chance of outlasting it, or Turnbull's where failures were found at inspections.
        config: {meta: {unit: probability}}
      - name: fitted
        data_type: double
        description: The same by the selected family.
        config: {meta: {unit: probability}}

  - name: probability_plot
    description: One row for each of up to 200 ages at which a life failed, for a Weibull probability plot.
    data_tests:
      - unique: {arguments: {column_name: "(age)"}}
    columns:
      - name: age
        data_type: double
        description: The age.
        config: {meta: {unit: time}}
      - name: failed_share
        data_type: double
        description: The share that had failed by then, as observed and without a fitted distribution.
        config: {meta: {unit: probability}}
      - name: weibull
        data_type: double
        description: The same by the fitted Weibull distribution.
        config: {meta: {unit: probability}}
      - name: weibull_p05
        data_type: double
        description: The lower end of the 90% interval of that share.
        config: {meta: {unit: probability}}
      - name: weibull_p95
        data_type: double
        description: The upper end of the 90% interval of that share.
        config: {meta: {unit: probability}}
