"""Warns when the plan lacks room, or does not rest on the user's own terms."""

from fleetlife.config.loading import flag_of
from fleetlife.engine.decision_options import AMOUNTS
from fleetlife.warehouse.run import Run

# Each holds only for the run that it is given to.
TERMS = ("policy", *AMOUNTS, "visit_cost", "costs", "capacity", "working_days", "days_off", "planned_stops", "usage")


def warn_of_terms(run: Run, shortage: str | None, placeholders: list[str]) -> None:
    """`placeholders` are the costs that some part was not given. The terminal and the report repeat the warnings."""
    given = [name for name in TERMS if getattr(run.config, name) is not None]
    warnings = [shortage] if shortage else []
    if dropped := [name for name in run.manifest.get("terms_given", []) if name not in given]:
        warnings.append(
            f"The last plan was made with {_flags(dropped)}, and this one without, so its dates may have moved. "
            "Keep your terms in fleetlife.toml, which every run reads."
        )
    if placeholders:
        warnings.append(
            f"The plan rests on placeholder costs, in place of your own {_flags(placeholders)}. "
            "Give them, best in fleetlife.toml, before you act on it."
        )
    run.manifest |= {"terms_given": given, "plan_warnings": warnings}
    for warning in warnings:
        run.progress.note(warning)


def _flags(names: list[str]) -> str:
    return ", ".join(map(flag_of, names))
