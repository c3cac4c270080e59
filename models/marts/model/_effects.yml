models:
  - name: attribute_effects
    description: >-
      One row for each numeric attribute, and for each value of a text attribute, with its effect on the
      length of life when the other attributes are held fixed. It is an association in the history, not a proven cause.
    data_tests:
      - unique: {arguments: {column_name: "(attribute, value)"}}
    columns:
      - name: attribute
        data_type: varchar
        description: The attribute's column name.
        config: {meta: {unit: text}}
      - name: value
        data_type: varchar
        description: >-
          For an attribute that is text, the value whose units are compared with the fleet's average unit. Null for a
          number.
        config: {meta: {unit: text}}
      - name: step
        data_type: double
        description: >-
          For an attribute that is a number, the ratios describe a rise of this much, which is one standard deviation.
        config: {meta: {unit: own}}
      - name: lives
        data_type: bigint
        description: The lives that have this value, or any value of a number.
        config: {meta: {unit: count}}
      - name: failures
        data_type: bigint
        description: Those of them that failed.
        config: {meta: {unit: count}}
      - name: life_ratio
        data_type: double
        description: The factor on the length of life, so 1.3 is 30% longer.
        config: {meta: {unit: ratio}}
      - name: life_ratio_p05
        data_type: double
        description: The lower end of its 90% interval.
        config: {meta: {unit: ratio}}
      - name: life_ratio_p95
        data_type: double
        description: The upper end of its 90% interval.
        config: {meta: {unit: ratio}}
      - name: hazard_ratio
        data_type: double
        description: The factor on the rate of failure at any one age.
        config: {meta: {unit: ratio}}
      - name: confounded_with
        data_type: varchar
        description: Other attributes that go so closely with this one that their effects cannot be told apart.
        config: {meta: {unit: text}}

  - name: signal_skill
    description: One row, which says whether the signals and attributes tell more than age alone.
    columns:
      - name: beats_age_alone
        data_type: boolean
        description: >-
          Whether the skill is over 1% and over its standard error. Null with too few failures to hold any out.
        config: {meta: {unit: flag}}
      - name: skill
        data_type: double
        description: >-
          The share by which the ensemble's error on held-out units is lower than that of a forecast by age alone.
        config: {meta: {unit: share}}
      - name: warning_time
        data_type: double
        description: About how long before failure the signals begin to move. At most 0.3 of a typical life.
        config: {meta: {unit: time}}
