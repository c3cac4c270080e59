from fleetlife.bridge.repairs import outlooks


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["score", "exported"])
    moments = dbt.ref("repair_runs"), dbt.ref("repair_moments")
    return outlooks(dbt.ref("repairs_model"), *moments, dbt.ref("running_risks"), dbt.ref("time_scale"))
