from fleetlife.bridge.ensemble import judge


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit"])
    return judge(dbt.ref("ensemble_verdicts"), dbt.ref("method_opinions"), dbt.ref("ensemble_forecasts"))
