fleetlife:
  target: checkout
  outputs:
    # For plain `dbt build` in the checkout: it fits and scores a simulated fleet, unless vars name another.
    checkout:
      type: duckdb
      path: "{{ env_var('FLEETLIFE_DATABASE', 'checkout.duckdb') }}"
      plugins:
        - module: fleetlife.bridge.plugin
      settings:
        autoinstall_known_extensions: false
    # The job opens this database with its own settings, loads it, and lets it spill into the warehouse.
    job:
      type: duckdb
      path: ":memory:fleetlife/memory"
      plugins:
        - module: fleetlife.bridge.plugin
