"""Each status of a forecast as a sentence that says what to do, under whoever must do it."""

from typing import Any

from fleetlife.report.tables import Tables

NAMED_UNITS = 12

# For each status: a few words for a table's cell, and the sentence. {sensor} is the name that follows the status.
STATUSES = {
    "The maintenance crew": {
        "failed_part": (
            "a part has failed",
            "A part has failed and is not logged as replaced. Replace it, or log the job.",
        ),
        "beyond_experience": (
            "beyond past lives",
            "It is older or more worn than any unit on record, so the forecast is a guess. Inspect it.",
        ),
        "suspect_sensor": (
            "one sensor disagrees",
            "{sensor} disagrees with the others. Check it by a gauge, and if it is right, inspect the unit.",
        ),
        "no_failures": (
            "no failure on record",
            "No unit on record has failed, so nothing shows that this one is safe. Keep inspecting it as before.",
        ),
    },
    "The instrument technician": {
        "stale": (
            "stopped reporting",
            "It has stopped reporting, so it gets no advice. Restore its readings, or confirm that it is retired.",
        ),
        "faulty_sensor": (
            "faulty sensor",
            "{sensor} has jumped to a wrong level, and the forecast goes on without it. Recalibrate or replace it.",
        ),
        "frozen_sensor": ("stuck sensor", "A sensor gives the same value over and over. Check it and its link."),
        "implausible_readings": (
            "impossible readings",
            "Its latest readings hold spikes or impossible values. Check the sensors and their wiring.",
        ),
        "missing_readings": (
            "readings missing",
            "Its latest readings lack the sensors that show wear. Check them, unless the unit is at rest.",
        ),
        "no_readings": ("not read since its repair", "It has no reading since its repair. Take one."),
        "stale_readings": ("long unread", "It has run for a long time since its sensors were read. Take a reading."),
    },
    "Whoever keeps the records": {
        "unknown_age": (
            "age unknown",
            "Its age is not on record, so it is estimated. Supply its meter or its install date.",
        ),
        "suspect_renewal": (
            "repair not logged?",
            "Its readings have gone back to new, and no work order says why. Log the repair, if there was one.",
        ),
        "maybe_renamed": (
            "renamed?",
            "It may be an older unit under a new id. If it is, give the pair of ids in --renames.",
        ),
        "late_start": (
            "early life missing",
            "Its early life is not on record, so it has no baseline of its own. Supply any older readings.",
        ),
        "short_records": (
            "short history",
            "The history holds only the end of each life. Go by the near-term risk, and supply longer records.",
        ),
        "short_paths": (
            "short history",
            "Past failures were watched too briefly to show how wear proceeds. Supply longer records.",
        ),
        "no_baseline": (
            "early life missing",
            "Its record starts later in life than any in the history. Supply its older readings, if any exist.",
        ),
        "unseen_attribute": (
            "unlike past units",
            "One of its attributes is unlike any in the history. Check its row in the register for a slip.",
        ),
    },
    "The reliability engineer": {
        "unknown_regime": (
            "new conditions",
            "It runs in conditions that the history never held. Check its duty, and do not rely on its forecast.",
        ),
        "drifted": (
            "fleet has drifted",
            "The fleet's readings have moved away from the history's. Find out what changed, and refit if it lasts.",
        ),
        "few_failures": (
            "few failures on record",
            "Under ten failures are on record, so the forecast is rough. Keep a margin, and add any older failures.",
        ),
        "lower_bound": (
            "a lower bound",
            "No worn unit was ever left to fail, so this is only the time until it looks as the replaced ones did. "
            "Record the condition of parts that come off.",
        ),
        "age_only": (
            "by age alone",
            "The forecast rests on age alone, and cannot warn of a particular failure. Add attributes or readings.",
        ),
        "no_better_than_age": (
            "by age alone",
            "What is measured tells no more than age does. Plan by age, and look for a measurement that shows wear.",
        ),
    },
    "Nobody, for now": {
        "short_history": (
            "few readings",
            "It has fewer than five readings. Wait for more, which will firm up its forecast.",
        ),
    },
}
# Only one method gives each of these, to say why it has no opinion. They ask nothing of anyone.
OPINIONS = {
    "no_signals": "needs sensors",
    "too_few_failures": "needs more failures",
    "no_repairs": "needs a log of repairs",
    "not_fitted": "not in this model",
    "never_leaves_band": "sees no trend towards failure",
    "outlives_all": "would have it outlive every past life",
}

_COUNTS = f"""
    select
        split_part(status, ': ', 1) as status, count(*) as units,
        min_by({{unit_id: unit_id, status: rul_forecasts.status}}, place, {NAMED_UNITS}) as named
    from rul_forecasts join ranked using (unit_id) where status != 'ok' group by 1 order by units desc, 1
"""


def describe_statuses(tables: Tables) -> dict[str, Any]:
    meanings = {
        status: {"who": who, "label": label, "sentence": sentence}
        for who, own in STATUSES.items()
        for status, (label, sentence) in own.items()
    }
    meanings |= {status: {"label": label} for status, label in OPINIONS.items()}
    return {"statuses": tables.rows(_COUNTS), "status_meanings": meanings, "actors": list(STATUSES)}
