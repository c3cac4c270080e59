from fleetlife.bridge.ensemble import fit


def model(dbt, session):
    dbt.config(tags=["fit", "stored"])
    return fit(dbt.ref("stg_options"), dbt.ref("tracks"), dbt.ref("method_opinions"))
