from fleetlife.bridge.crews import weigh_survivors


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    return weigh_survivors(dbt.ref("crew_model"), dbt.ref("record_endings"), dbt.ref("wear_paths"))
