from fleetlife.bridge.parts import first_failures


def model(dbt, session):
    dbt.config(tags=["score"])
    return first_failures(dbt.ref("part_distributions"))
