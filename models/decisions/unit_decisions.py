from fleetlife.bridge.decisions import decide_units


def model(dbt, session):
    dbt.config(tags=["score"])
    terms, settings, chain = dbt.ref("decision_terms"), dbt.ref("decision_settings"), dbt.ref("decision_chain")
    return decide_units(terms.pl(), settings.pl(), chain.pl(), dbt.ref("decision_cases"))
