from fleetlife.bridge.markov import forecast_chains


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    chains, scale = dbt.ref("markov_chain").pl(), dbt.ref("time_scale").pl()
    return forecast_chains(chains, scale["chain_step"].item(), dbt.ref("markov_observations"))
