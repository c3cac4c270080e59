from fleetlife.bridge.ensemble import forecast


def model(dbt, session):
    options, signals = dbt.ref("stg_options"), dbt.source("intake", "signals")
    return forecast(options, signals, dbt.ref("ensemble_model"), dbt.ref("method_opinions"))
