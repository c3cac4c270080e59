from fleetlife.bridge.repairs import fit


def model(dbt, session):
    dbt.config(tags=["fit", "stored"])
    return fit(dbt.ref("repair_runs"), dbt.ref("tracks"), dbt.ref("intake_options"))
