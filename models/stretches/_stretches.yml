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
    description: One row, with the width of a stretch and how far behind the present they settle, in typical lives.

  - name: stretches
    description: >-
      One row for each stretch of a life, with each signal's mean level. `weight` counts its readings that hold any
      signal.
    data_tests:
      - unique: {arguments: {column_name: "(life_id, reading_time, is_forecast)"}}

unit_tests:
  - name: readings_are_averaged_ever_more_finely_and_the_latest_kept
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
          life_id,is_history,reading_time,step,fine_step,is_settled,is_single,scaled_age,read_age,level_1
          1,false,1,1,0,true,false,0.25,0.25,1
          1,false,2,1,0,true,false,0.5,0.5,2
          1,false,3,2,0,true,false,0.75,0.75,4
          1,false,4,2,0,true,false,1,,
          1,false,5,3,1,false,false,1.25,1.25,5
          1,false,6,3,1,false,false,1.5,1.5,7
          1,false,7,3,2,false,false,1.75,1.75,8
          1,false,8,3,2,false,true,2,2,9
          1,false,9,3,2,false,true,2.25,2.25,10
    expect:
      format: csv
      rows: |
        reading_time,reading_count,weight,mean_age,level_1
        2,2,2,0.375,1.5
        4,2,1,0.75,4
        6,2,2,1.375,6
        7,1,1,1.75,8
        8,1,1,2,9
        9,1,1,2.25,10
