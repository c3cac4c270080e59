from fleetlife.bridge.crews import fit


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit", "stored"])
    return fit(dbt.ref("intake_signals"), dbt.ref("crew_evidence"), dbt.ref("record_endings"), dbt.ref("wear_paths"))
