from fleetlife.bridge.crews import complete


def model(dbt, session):
    return complete(dbt.ref("crew_model"), dbt.ref("record_endings"), dbt.ref("wear_paths"))
