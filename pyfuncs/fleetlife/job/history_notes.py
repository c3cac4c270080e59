"""What a new model has found about repairs and attributes, in sentences for the log."""

from collections.abc import Iterator

from fleetlife.engine import thinning
from fleetlife.warehouse.run import Run

REPAIRS = {
    "renewal": "leaves a unit as good as new",
    "minimal": "leaves a unit as old as it was",
    "kijima_1": "keeps {:.0%} of the age gained since the repair before",
    "kijima_2": "keeps {:.0%} of a unit's age",
}


def history_notes(run: Run) -> Iterator[str]:
    has_readings, counts = not run.needed_model().recipe.layout.shape.is_register, run.manifest["counts"]
    learned = run.read("history_lives")["unit_id"].n_unique()
    if not has_readings and thinning.FEWEST_UNITS / 2 < learned < max(
        counts.get(of, {}).get("units", 0) for of in counts
    ):
        yield f"The model learned from a random sample of {learned:,} units, and its tables count only those."
    for part, model, kept in run.read("repair_effects").filter("is_selected")["part", "model", "age_kept"].rows():
        if not (has_readings and model == "renewal"):
            repair = f"a repair of {part}" if part else "a repair"
            yield f"By the log, {repair} {REPAIRS[model].format(kept)}. See repair_effects."
    rivals = run.read("attribute_effects").drop_nulls("confounded_with").unique("attribute", maintain_order=True)
    for attribute, others in rivals["attribute", "confounded_with"].rows():
        if attribute < others:
            yield (
                f"The attribute {attribute} goes so closely with {others} that their effects cannot be told apart. "
                "Forecasts hold for the mixes that were seen, but attribute_effects cannot say which is the cause."
            )
