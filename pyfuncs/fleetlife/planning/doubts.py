"""Why a forecast with each status is weaker, in words."""

import polars as pl

DOUBTS = {
    "no_readings": "it has no reading in this life",
    "unknown_age": "its age is not known",
    "failed_part": "a part has failed and is not yet replaced",
    "frozen_sensor": "a sensor is frozen at one value",
    "faulty_sensor": "it goes on without a sensor that stepped away from the others",
    "suspect_sensor": "one sensor has stepped, and the fault may be its own or the machine's",
    "suspect_renewal": "its readings have gone back to new, and no event says why",
    "maybe_renamed": "it may be an older unit under a new id",
    "unknown_regime": "it runs in conditions that the history does not hold",
    "implausible_readings": "its latest readings are implausible",
    "missing_readings": "many of its latest readings are missing",
    "lower_bound": "none was left to fail, so this is the time until it looks as replaced units did",
    "no_failures": "no life of the history has failed",
    "beyond_experience": "it is older or more worn than the lives of the history",
    "few_failures": "few lives of the history have failed",
    "short_records": "the history shows only the last days of each life",
    "short_history": "it has few readings",
    "late_start": "its early life was not recorded",
    "age_only": "it rests on age alone",
    "drifted": "the readings differ from the history",
}


def doubt(status: pl.Expr) -> pl.Expr:
    """A status may name a signal after a colon."""
    return status.str.replace(":.*", "").replace_strict(DOUBTS, default=status.str.replace_all("_", " "))
