from fleetlife.simulator import simulate


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    return simulate(20).readings
