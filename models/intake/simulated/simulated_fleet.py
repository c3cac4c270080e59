from fleetlife.simulator import simulate


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    return simulate(20, seed=1, in_service=True, first_unit=21).readings
