from fleetlife.bridge.crews import complete


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    return complete(dbt.ref("crew_model"), dbt.ref("record_endings"), dbt.ref("wear_paths"))
