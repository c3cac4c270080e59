from fleetlife.bridge.boosted import fit


def model(dbt, session):
    dbt.config(tags=["fit", "stored"])
    return fit(dbt.ref("boosted_examples"))
