"""What to do tonight, as pure functions of facts: `plan_arrival` once the files are read, and `plan` after scoring."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from fleetlife.sizes import FEW_FAILURES

# The counts alone teach only the chain. Every method learns again once the failures have grown past this factor.
REFIT_GROWTH = 2
# After the fleet has changed, only the failures since tell what it is now, so they are waited for less long.
RECENT_GROWTH = 1.25
# So many failures show what a change amounts to.
SETTLED_FAILURES = 30
# With a smaller share of their signals in common, two tables may well be of different machines.
FAMILIAR_SHARE = 0.5


class Action(Enum):
    KEEP = auto()
    COUNT = auto()
    REFIT = auto()
    START_OVER = auto()
    REFUSE = auto()


@dataclass(frozen=True)
class Plan:
    action: Action
    why: str = ""


@dataclass(frozen=True)
class Arrival:
    """How tonight's files bear on what the warehouse holds."""

    has_model: bool = True
    says_start_over: bool = False
    says_same_fleet: bool = False
    is_simulated: bool = False
    has_history: bool = False
    # Most units of tonight's history are in the store already.
    history_is_familiar: bool = False
    # Most of its values lie outside the range of the stored lives.
    levels_are_foreign: bool = False
    # The columns were given roles afresh, because the options or the files changed.
    has_new_layout: bool = False
    shared_signals: float = 1
    has_same_time_column: bool = True
    can_read_stored: bool = True
    # The fleet has other readings under the units and times of the stored ones.
    contradicts: bool = False
    has_lives_from_fleet: bool = False


@dataclass(frozen=True)
class News:
    """What the active model has not learned, and how it has fared."""

    is_forced: bool = False
    # What differs in the way that a model would now be fitted, and whether the user asks for it tonight.
    recipe_change: str | None = None
    recipe_is_asked: bool = False
    # Records of a history, and the failures in them, that the job never saw in service.
    history_records: int = 0
    history_failures: int = 0
    corrects_history: bool = False
    service_failures: int = 0
    # A fleet that is its own history has more readings.
    has_grown: bool = False
    drifted: tuple[str, ...] = ()
    # How the live record departs from the forecasts.
    departure: str | None = None
    counts_were_rejected: bool = False

    has_chain: bool = True
    learned_failures: int = 100
    fitted_failures: int = 100
    # The failures since the last departure, now and at the last whole fit. None if there has been no departure.
    recent_failures: int | None = None
    fitted_recent_failures: int = 0

    @property
    def of_service(self) -> bool:
        """Whether a challenger should take in what the fleet has shown."""
        return bool(self.service_failures or self.departure or self.has_grown or self.is_forced)


def plan_arrival(arrival: Arrival) -> Plan:
    """Whether the stored lives bear on tonight's files. None is left out on a guess."""
    if not arrival.has_model:
        return Plan(Action.START_OVER, "The first model.")
    if arrival.says_start_over:
        return Plan(Action.START_OVER, "Started over, as --start-over asks.")
    is_vouched_for = arrival.can_read_stored and (arrival.says_same_fleet or arrival.history_is_familiar)
    if (doubt := _doubt(arrival)) and not is_vouched_for:
        is_plain = arrival.has_history and (arrival.shared_signals == 0 or arrival.levels_are_foreign)
        if is_plain or arrival.is_simulated:
            return Plan(Action.START_OVER, f"This is another fleet: {doubt}.")
        same = ", or --same-fleet to go on learning from them" if arrival.can_read_stored else ""
        remedy = f"Add --start-over to set the stored lives aside{same}, or use another --out."
        return Plan(Action.REFUSE, f"This may be another fleet: {doubt}. {remedy}")
    if arrival.has_new_layout:
        return Plan(Action.REFIT, "Refitted on all stored lives, as the columns or their roles have changed.")
    return Plan(Action.KEEP)


def plan(news: News) -> Plan:
    """Whether to keep the model, add to its counts, or fit every method again."""
    is_crude = news.fitted_failures < FEW_FAILURES
    arrivals = {"new history": news.history_records, f"{news.service_failures:,} newly failed": news.service_failures}
    arrived = " and ".join(name for name, count in arrivals.items() if count)
    is_asked = news.is_forced or (news.recipe_change and news.recipe_is_asked)
    if not (arrived or is_asked or news.departure or (is_crude and news.has_grown)):
        return Plan(Action.KEEP)
    failures = news.learned_failures + news.history_failures + news.service_failures
    causes = {
        "as --force asks": news.is_forced,
        f"as {news.departure}": news.departure,
        f"for {news.recipe_change}": news.recipe_change,
        f"after drift in {', '.join(news.drifted)}": news.drifted,
        "as it corrects earlier history": news.corrects_history,
        "as the model rested on few failures": is_crude,
        "as the failures have more than doubled": failures > REFIT_GROWTH * news.fitted_failures,
        "as the fleet has changed of late": (news.recent_failures or 0) > RECENT_GROWTH * news.fitted_recent_failures,
        "as counting them made the chain worse": news.counts_were_rejected,
        "as the model has no chain to count into": not news.has_chain,
    }
    if cause := next((cause for cause, holds in causes.items() if holds), None):
        return Plan(Action.REFIT, f"Refitted {f'with {arrived}' if arrived else 'on all stored lives'}, {cause}.")
    return Plan(Action.COUNT, f"Counted {arrived}, with no drift.")


def after_rejection(news: News, rejected: Action) -> News | None:
    """The part of the news to try next, so that nothing is blamed for what it came with. None if no part is left."""
    alone = replace(news, recipe_change=None)
    if news.history_records:
        alone = replace(alone, service_failures=0, departure=None, has_grown=False, recent_failures=None)
    elif rejected is Action.COUNT:
        return replace(news, counts_were_rejected=True)
    is_narrower = news.recipe_change or news.of_service != alone.of_service
    return alone if is_narrower and plan(alone).action is not Action.KEEP else None


def is_new_change(news: News) -> bool:
    """A departure that follows hard on another is the same change, still being learned."""
    earlier = None if news.recent_failures is None else news.recent_failures - news.service_failures
    return news.departure is not None and (earlier is None or earlier >= SETTLED_FAILURES)


def blames_recipe(first: News, last: News, *, was_promoted: bool) -> bool:
    """Whether the night's tries show the new recipe to be at fault: it failed alone, or the rest passed without it."""
    if was_promoted:
        return last.recipe_change is None and last.of_service == first.of_service
    return last.recipe_change is not None


def _doubt(arrival: Arrival) -> str | None:
    if not arrival.can_read_stored or arrival.shared_signals < FAMILIAR_SHARE or not arrival.has_same_time_column:
        return "its columns are not those of the stored lives"
    if arrival.has_new_layout and arrival.levels_are_foreign:
        return "its readings lie outside the range of the stored lives"
    if arrival.contradicts and (arrival.has_history or arrival.has_lives_from_fleet):
        return "its readings differ from the stored ones of the same units and times"
    return None
