from fleetlife.bridge.repairs import forecast


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    return forecast(dbt.ref("repairs_model"), dbt.ref("repair_runs"), dbt.ref("repair_moments"))
