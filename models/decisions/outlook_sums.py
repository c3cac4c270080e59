from fleetlife.bridge.decisions import sum_outlook


def model(dbt, session):
    dbt.config(tags=["score", "exported"])
    return sum_outlook(dbt.ref("decision_terms").pl(), dbt.ref("decision_cases"))
