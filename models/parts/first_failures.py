from fleetlife.bridge.parts import first_failures


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["score"])
    return first_failures(dbt.ref("part_distributions"))
