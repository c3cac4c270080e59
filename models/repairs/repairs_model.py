from fleetlife.bridge.repairs import fit


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit", "stored"])
    return fit(dbt.ref("repair_runs"), dbt.ref("tracks"), dbt.ref("intake_options"))
