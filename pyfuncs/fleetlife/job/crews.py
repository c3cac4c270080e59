"""Says in the log what a model made of the units that were replaced before they failed."""

from typing import Any

from fleetlife.warehouse.model import StoredModel

_ENDINGS = {
    "replaced": "were repaired or replaced",
    "worn": "were replaced as worn",
    "scheduled": "were replaced on schedule",
    "stopped": "end early with no event",
}
_TREATMENTS = {
    "completed": "So each is completed from the units that were left to run, and a forecast is "
    "of the life if nothing is done.",
    "lower_bound": "No unit so worn was left to fail. So a forecast is the time until a unit looks as they did, "
    "which is a bound from below on its life.",
    "bracketed": "So each is taken to have lasted between no time at all and what its readings suggest.",
    "censored": "They still count as lives that were running, so forecasts may be too long.",
}


def crew_notes(model: StoredModel) -> list[str]:
    if "replacement_evidence" not in model.tables():
        return []
    found = model.read("replacement_evidence").remove(verdict="unrelated").sort("part", "ending")
    return [f"{_evidence(row)} {_TREATMENTS[row['treatment']]} See replacement_evidence." for row in found.to_dicts()]


def _evidence(row: dict[str, Any]) -> str:
    lives = f"{row['life_count']:,} lives{' of ' + row['part'] if row['part'] else ''} {_ENDINGS[row['ending']]}"
    if row["verdict"] == "unseen_wear":
        return f"{lives}, though no signal shows that wear."
    strength = "follows" if row["verdict"] == "follows_wear" else "partly follows"
    return (
        f"{lives}, and that {strength} wear: by {row['signal']}, they were more worn than "
        f"{row['concordance']:.0%} of the units of their age."
    )
