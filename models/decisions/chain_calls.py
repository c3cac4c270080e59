from fleetlife.bridge.decisions import call_by_chain


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["score", "exported"])
    return call_by_chain(dbt.ref("decision_terms").pl(), dbt.ref("decision_chain"), dbt.ref("decision_cases"))
