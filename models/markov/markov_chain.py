from fleetlife.bridge.markov import solve_chains


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit", "stored"])
    return solve_chains(dbt.ref("markov_counts").pl(), dbt.ref("markov_candidates").pl())
