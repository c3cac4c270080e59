# The dashboard that `fleetlife dashboard` writes. `params` are Superset's own settings of a chart.
title: Fleet forecasts

# Each column that a chart or a filter reads, with its type and its label.
views:
  fleetlife_work:
    unit_id: [text, Unit]
    site: [text, Site]
    part: [text, Part]
    advice: [text, Advice]
    booking: [text, Booking]
    due_at: [timestamp, Due]
    due_in: [float, Due in]
    is_this_week: [boolean, This week]
    risk_until_due: [float, Risk until then]
    expected_cost_avoided: [float, Saves]
    rul_p50: [float, Life left]
    reason: [text, Why]
  fleetlife_units:
    unit_id: [text, Unit]
    site: [text, Site]
    part: [text, Part]
    action: [text, Action]
    status: [text, Status]
    rul_p05: [float, 1 in 20 fails by]
    rul_p50: [float, Life left]
    rul_p95: [float, 19 in 20 fail by]
    lead_time_risk: [float, Risk before a booking]
    main_driver: [text, Driven by]
  fleetlife_unit_history:
    unit_id: [text, Unit]
    time_from_latest: [float, Time from its latest reading]
    health_index: [float, Health]
    rul_p05: [float, 1 in 20 fails by]
    rul_p50: [float, Life left]
    rul_p95: [float, 19 in 20 fail by]
  fleetlife_outlook:
    period: [integer, Period]
    expected_failures: [float, Expected failures]
    jobs: [float, Jobs]
  fleetlife_outcomes:
    unit_id: [text, Unit]
    site: [text, Site]
    true_rul: [float, True life left]
    rul_p05: [float, 1 in 20 fails by]
    rul_p50: [float, Forecast]
    rul_p95: [float, 19 in 20 fail by]
    is_covered: [boolean, Within the interval]

filters:
  - {title: Site, column: site, views: [fleetlife_units, fleetlife_work, fleetlife_outcomes]}
  - {title: Part, column: part, views: [fleetlife_units, fleetlife_work]}
  - {title: Unit to show, column: unit_id, views: [fleetlife_unit_history], picks_one: true}

rows:
  - - title: Stop now
      view: fleetlife_work
      kind: big_number_total
      height: 18
      metrics: {jobs: "count(*) filter (where advice = 'stop now')"}
    - title: Jobs this week
      view: fleetlife_work
      kind: big_number_total
      height: 18
      metrics: {jobs: count(*) filter (where is_this_week)}
    - title: Cost that they avoid
      view: fleetlife_work
      kind: big_number_total
      height: 18
      metrics: {cost: "coalesce(sum(expected_cost_avoided) filter (where is_this_week), 0)"}
    - title: Units in service
      view: fleetlife_units
      kind: big_number_total
      height: 18
      metrics: {units: count(distinct unit_id)}

  - - title: This week's work
      view: fleetlife_work
      kind: table
      height: 46
      where: is_this_week
      params: &table
        query_mode: raw
        row_limit: 1000
        show_cell_bars: false
        table_timestamp_format: "%a %d %b %Y"
        all_columns: [due_at, unit_id, site, part, advice, booking, risk_until_due, expected_cost_avoided, reason]
        order_by_cols: ['["due_in", true]', '["expected_cost_avoided", false]']
        column_config:
          risk_until_due: &share {d3NumberFormat: ".1%", d3SmallNumberFormat: ".1%"}
          lead_time_risk: *share
          expected_cost_avoided: &figure {d3NumberFormat: ",.3~r", d3SmallNumberFormat: ".2~r"}
          rul_p05: *figure
          rul_p50: *figure
          rul_p95: *figure

  - - title: Units at risk
      view: fleetlife_units
      kind: table
      height: 50
      params:
        <<: *table
        all_columns: [unit_id, site, part, action, lead_time_risk, rul_p05, rul_p50, rul_p95, main_driver, status]
        order_by_cols: ['["rul_p05", true]']

  - - title: Health of the chosen unit
      view: fleetlife_unit_history
      kind: echarts_timeseries_line
      height: 42
      where: health_index is not null
      metrics: {Health: avg(health_index)}
      params: &plot
        x_axis: time_from_latest
        x_axis_title: Time from its latest reading
        x_axis_title_margin: 30
        row_limit: 10000
        show_legend: true
    - title: Its life left, as forecast each night
      view: fleetlife_unit_history
      kind: echarts_timeseries_line
      height: 42
      where: rul_p50 is not null
      metrics: {1 in 20 fails by: avg(rul_p05), Median: avg(rul_p50), 19 in 20 fail by: avg(rul_p95)}
      params: {<<: *plot, markerEnabled: true, truncateXAxis: true}

  - - title: Outlook
      view: fleetlife_outlook
      kind: echarts_timeseries_bar
      height: 42
      metrics: {Failures if nothing is done: sum(expected_failures), Jobs planned: sum(jobs)}
      params: {<<: *plot, x_axis: period, x_axis_title: Period, xAxisForceCategorical: true}
    - title: How past forecasts did
      view: fleetlife_outcomes
      kind: echarts_timeseries_scatter
      height: 42
      metrics: {Forecast: avg(rul_p50), Truth: avg(true_rul)}
      params: {<<: *plot, x_axis: true_rul, x_axis_title: Life that was really left, markerSize: 7}

  - - title: Units that failed after a forecast
      view: fleetlife_outcomes
      kind: big_number_total
      height: 18
      metrics: {units: count(distinct unit_id)}
    - title: Their mean error
      view: fleetlife_outcomes
      kind: big_number_total
      height: 18
      metrics: {error: avg(abs(rul_p50 - true_rul))}
    - title: Truths within the 90% interval
      view: fleetlife_outcomes
      kind: big_number_total
      height: 18
      metrics: {share: "avg(is_covered::int)"}
      params: {y_axis_format: ".0%"}
