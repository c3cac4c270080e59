models:
  - name: regime_centres
    description: One row for each regime, which is a cluster of the chosen k with one value of the text settings.
    data_tests:
      - unique: {arguments: {column_name: "(regime)"}}

  - name: regime_clusterings
    description: One row for each k, with the centres that k-means found.

  - name: regime_points
    description: One row for each reading that k-means sees.

  - name: regime_readings
    description: One row for each reading of a life, with its regime, or null if it is far from all.

  - name: setting_scaling
    description: One row, with the mean, the scale and the tame range of each setting.

unit_tests:
  - name: a_reading_is_in_the_nearest_regime_that_reaches_it
    model: regime_readings
    overrides:
      macros: {setting_ids: [1], fitted_integers: [1, 2], is_on: false}
    given:
      - input: ref('setting_scaling')
        rows: [{mean_1: 50, scale_1: 10}]
      - input: ref('regime_centres')
        rows:
          - {cluster: 1, regime: 1, centre: "[-1]", reach: 0.5}
          - {cluster: 2, regime: 2, centre: "[1]", reach: 0.5}
      - input: ref('life_readings')
        format: csv
        rows: |
          reading_time,setting_1
          1,42.5
          2,60
          3,90
          4,
    expect:
      format: csv
      rows: |
        reading_time,regime,offset_1
        1,1,0.25
        2,2,0
        3,,3
        4,,0
