from fleetlife.bridge.ensemble import forecast


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    options, signals = dbt.ref("intake_options"), dbt.ref("intake_signals")
    return forecast(options, signals, dbt.ref("ensemble_model"), dbt.ref("method_opinions"))
