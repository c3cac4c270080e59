from fleetlife.bridge.crews import weigh


def model(dbt, session):
    dbt.config(tags=["fit"])
    return weigh(dbt.ref("record_endings"), dbt.ref("wear_paths"))
