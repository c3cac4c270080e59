from fleetlife.bridge.modes import fit


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit", "stored"])
    shape = dbt.ref("intake_signals"), dbt.ref("hazard_spans")
    return fit(*shape, dbt.ref("tracks"), dbt.ref("hazard_landmarks"))
