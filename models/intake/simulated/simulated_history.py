from fleetlife.simulator import simulate


def model(dbt, session):
    return simulate(20).readings
