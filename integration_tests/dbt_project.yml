# A project such as a user has, which installs fleetlife as a package. tests/analysts/test_package.py builds it.
name: plant
profile: plant

flags:
  send_anonymous_usage_stats: false

vars:
  fleetlife__readings: "{{ ref('pump_readings') }}"
  fleetlife__unit_column: machine_id
  fleetlife__time_column: timestamp
  fleetlife__failure_column: failed
  fleetlife__signals: [vibration, temperature, pressure]
  # The plant's own. This name, and several of its models' and macros', are in the package too.
  methods: [corrective, preventive]
