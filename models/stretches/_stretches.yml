models:
  - name: reading_plan
    description: >-
      One row for each life that is read, with the ages and times that say what becomes of each of its readings.

  - name: record_scale
    description: One row, with the usual length of a past record and the usual interval in it, in typical lives.

  - name: single_readings
    description: >-
      One row for each reading that no earlier night averaged, with the level that is believed of each signal.

  - name: stretch_scale
    description: One row, with the width of a stretch and how far behind the present stretches begin, in typical lives.

  - name: stretches
    description: >-
      One row for each stretch of a life, with each signal's mean level. `weight` counts its readings that hold any
      signal.
    data_tests:
      - unique: {arguments: {column_name: "(life_id, reading_time, is_forecast)"}}

unit_tests:
  - name: settled_readings_are_averaged_by_step_and_recent_ones_kept
    model: stretches
    overrides:
      macros: {limited_signal_ids: [], is_on: true}
    given:
      - input: ref('reading_plan')
        rows: []
      - input: ref('intake_carried_stretches')
        rows: []
      - input: ref('single_readings')
        format: csv
        rows: |
          life_id,reading_time,step,is_settled,scaled_age,read_age,level_1
          1,1,1,true,0.25,0.25,1
          1,2,1,true,0.5,0.5,2
          1,3,2,true,0.75,0.75,4
          1,4,2,true,1,,
          1,5,3,false,1.25,1.25,5
          1,6,3,false,1.5,1.5,7
    expect:
      format: csv
      rows: |
        reading_time,reading_count,weight,mean_age,level_1
        2,2,2,0.375,1.5
        4,2,1,0.75,4
        5,1,1,1.25,5
        6,1,1,1.5,7
