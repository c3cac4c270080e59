from fleetlife.bridge.markov import describe_matrix


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    return describe_matrix(dbt.ref("markov_transitions").pl())
