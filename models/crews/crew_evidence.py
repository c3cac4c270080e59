from fleetlife.bridge.crews import weigh


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit"])
    return weigh(dbt.ref("record_endings"), dbt.ref("wear_paths"))
