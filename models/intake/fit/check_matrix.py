from fleetlife.bridge.markov import describe_matrix


def model(dbt, session):
    return describe_matrix(dbt.ref("markov_transitions").pl())
