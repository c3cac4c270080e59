"""How a model is to be fitted, and how that differs from the way that the active one was."""

from dataclasses import replace
from typing import Any

from fleetlife.config import ChainSettings, Config
from fleetlife.config.limits import parse_limits
from fleetlife.intake import Layout
from fleetlife.intake.names import find_name
from fleetlife.methods.boosted import SMOOTHING_SPANS
from fleetlife.project import registered_methods
from fleetlife.warehouse.model import Recipe

ROLE_OPTIONS = (
    *("unit_column", "time_column", "age_column", "settings", "ignore", "keep", "threshold", "attributes"),
    *("failure_value", "entry_column", "tag_column", "value_column", "resample", "running", "missing_values"),
    *("by_part", "install_column", "retired_column", "interval_columns", "count_column"),
)
# The parts of a recipe that can change while the columns keep their roles, and what to call each.
CHOICES = {
    "methods": "other methods",
    "chain": "another chain",
    "health_index": "another health index",
    "clock": "another clock",
}


def usual_methods(layout: Layout) -> tuple[str, ...]:
    """Where there are readings, they show what a repair has left, and age starts again with it."""
    return tuple(method for method in registered_methods() if method != "repairs" or layout.shape.is_register)


def recipe_for(config: Config, layout: Layout, tuned: ChainSettings | None = None) -> Recipe:
    return Recipe(
        layout=layout,
        methods=config.chosen_methods or usual_methods(layout),
        chain=tuned if tuned and not config.sets_chain else config.chain_settings,
        health_index=config.health_index,
        clock=config.clock,
        horizon=config.horizon,
        smoothing_spans=SMOOTHING_SPANS,
        role_options=_role_options(config),
        wants_every_method=not config.chosen_methods,
    )


def states_every_option(config: Config) -> bool:
    """A run with a history and a whole fleet could fit by itself, so an option that it omits takes its default."""
    return config.history is not None and not config.append


def wanted_recipe(config: Config, active: Recipe, tuned: ChainSettings | None) -> Recipe:
    """How the active model's successor would be fitted tonight, with the same roles for the columns."""
    asked = recipe_for(config, active.layout, tuned)
    asked = replace(asked, horizon=config.horizon or active.horizon, role_options=active.role_options)
    if states_every_option(config):
        return asked
    kept: dict[str, Any] = {
        name: getattr(active, name) for name in CHOICES.keys() - conflicting_choices(config, active)
    }
    if "methods" in kept:
        kept["wants_every_method"] = active.wants_every_method
        kept["methods"] = usual_methods(active.layout) if active.wants_every_method else active.methods
    if tuned:
        kept.pop("chain", None)
    return replace(asked, **kept)


def choices_of(recipe: Recipe) -> dict[str, Any]:
    """As JSON."""
    return {name: recipe.to_dict()[name] for name in CHOICES} | {"methods": list(recipe.methods)}


def change_between(old: Recipe, new: Recipe) -> str | None:
    before, after = choices_of(old), choices_of(new)
    return " and ".join(words for name, words in CHOICES.items() if before[name] != after[name]) or None


def changes_roles(config: Config, active: Recipe) -> bool:
    """Whether the options would give the columns other roles. One that a later release added was at its default."""
    if not states_every_option(config):
        return bool(conflicting_roles(config, active.layout))
    return _role_options(config) != _role_options(Config()) | active.role_options


def conflicting_choices(config: Config, recipe: Recipe) -> list[str]:
    """The `CHOICES` that were given, and that a model of this recipe cannot honour."""
    conflicts = {
        "methods": not set(config.chosen_methods) <= {*recipe.methods, "survival"},
        "chain": config.sets_chain and config.chain_settings != recipe.chain,
        "health_index": config.health_index not in ("wear", recipe.health_index),
        "clock": config.clock not in ("auto", recipe.clock),
    }
    return [name for name, is_in_conflict in conflicts.items() if is_in_conflict]


def conflicting_roles(config: Config, layout: Layout) -> list[str]:
    """The options that were given, and that the layout does not obey."""
    limits = parse_limits(config.threshold, lambda name: find_name(name, layout.signals) or name)
    settings = [*layout.settings, *layout.labels]
    conflicts = {
        "threshold": limits and set(limits) != set(layout.limits),
        "by_part": config.by_part and not layout.by_part,
        "age_column": config.age_column and not layout.age_column,
        "settings": config.settings is not None
        and {find_name(name, settings) for name in config.settings} != set(settings),
    }
    return [name for name, is_in_conflict in conflicts.items() if is_in_conflict]


def _role_options(config: Config) -> dict[str, Any]:
    given = {name: getattr(config, name) for name in ROLE_OPTIONS}
    return {name: list(value) if isinstance(value, tuple) else value for name, value in given.items()}
