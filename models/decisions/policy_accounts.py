from fleetlife.bridge.decisions import cost_policies


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    terms, cases, chains = dbt.ref("decision_terms"), dbt.ref("backtest_cases"), dbt.ref("backtest_chains")
    return cost_policies(terms.pl(), cases.pl(), chains.pl())
