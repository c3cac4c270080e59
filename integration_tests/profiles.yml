plant:
  target: local
  outputs:
    local:
      type: duckdb
      path: plant.duckdb
      threads: 2
      plugins: [{module: fleetlife.bridge.plugin}]
