from fleetlife.bridge.ensemble import forecast


def model(dbt, session):
    return forecast(dbt.ref("stg_options"), dbt.ref("ensemble_model"), dbt.ref("method_opinions"))
