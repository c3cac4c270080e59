"""What a planner checks the advice against: the night before, the sensors' own readings, and the ledger."""

from fleetlife.job.ledger import publish_ledger
from fleetlife.job.traces import publish_traces
from fleetlife.warehouse.night_before import keep_night_before
from fleetlife.warehouse.run import Run


def publish_evidence(run: Run) -> None:
    """Call it once the run's forecasts and its plan are final."""
    with run.progress.stage("evidence"):
        model = run.needed_model()
        keep_night_before(run)
        publish_traces(run, model)
        publish_ledger(run, model)
