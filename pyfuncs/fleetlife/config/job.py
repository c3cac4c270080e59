"""The options of the job itself, and the `Config` that gathers all the others."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from fleetlife.address import POSTGRES, Address, Place
from fleetlife.config.decisions import DecisionOptions
from fleetlife.config.input import InputOptions
from fleetlife.config.option import option
from fleetlife.config.phrases import Days
from fleetlife.errors import InputError
from fleetlife.project import registered_methods

# In typical lives: 125 cycles of about 200, the cap that is usual for turbofans.
DEFAULT_HORIZON = 0.6


@dataclass(frozen=True)
class ChainSettings:
    """A configuration of the Markov chain: the paper's K, k, Δt, ε and h, and what its states are cut from."""

    states: str
    bins: int
    dimensions: int | None
    window_length: int | None
    truncation: float
    bandwidth: float


DEFAULT_CHAINS = {
    "wear": ChainSettings("wear", bins=40, dimensions=2, window_length=None, truncation=0.001, bandwidth=0.25),
    "published": ChainSettings("published", bins=5, dimensions=4, window_length=100, truncation=0.01, bandwidth=0.5),
}


@dataclass(frozen=True, kw_only=True)
class Config(InputOptions, DecisionOptions):
    """Times are in the unit of the age column if there is one, else of the time column; for dates, in days."""

    out: Path = option(
        Path("warehouse"),
        "The warehouse, which is the folder that keeps the model, the tables and the report.",
        metavar="DIR",
    )
    history: Place | None = option(
        None,
        "The readings of past units to learn from. You need none if the fleet's own records show its failures.",
        metavar="PATH",
    )
    fleet: Place | None = option(
        None, "The readings of the units in service. Give a file, a folder, a glob or an address.", metavar="PATH"
    )
    history_events: Place | None = option(
        None, "A separate log of events for --history, if its ids mean other units than the fleet's do.", metavar="PATH"
    )
    truth: Place | None = option(
        None, "The true remaining life of each unit that was forecast, to score the forecasts against.", metavar="PATH"
    )
    append: bool = option(
        False, "Add the rows of --fleet to those already stored. Use it if the file holds only new and corrected rows."
    )
    clock: str = option(
        "auto",
        "Whether a time column of plain numbers is each unit's own age, or a calendar that all units share.",
        metavar="auto|age|calendar",
    )

    horizon: float | None = option(
        None,
        f"The remaining life at which the column rul_restricted_mean is capped. The default is {DEFAULT_HORIZON} of "
        "a typical life.",
        metavar="SPAN",
    )
    risk_horizons: tuple[float, ...] = option(
        (),
        "Publish the chance of failure within each of these times, such as 7d,30d. The default is shares of a "
        "typical life.",
        metavar="SPAN,SPAN",
    )
    methods: tuple[str, ...] = option(
        (), "The forecasting methods to use, such as markov,trend. The default is all of them.", metavar="A,B"
    )
    health_index: str = option(
        "wear",
        "How the sensors are combined into one measure of health: by how they follow wear, or as in the published "
        "paper.",
        metavar="wear|published",
    )
    alert_window: int = option(
        50, "How many of a unit's recent readings set the levels of the table sensor_alerts.", metavar="N"
    )

    chain: str | None = option(
        None,
        "What defines the states of the Markov chain: wear and age, or the signals as in the published paper.",
        metavar="wear|published",
    )
    chain_bins: int | None = option(
        None, "How many bins each dimension of the chain's state has (K in the paper).", metavar="N"
    )
    chain_dimensions: int | None = option(
        None,
        "How many dimensions the chain's state has (k). In the published chain, 0 takes enough to explain 85% of "
        "the variance.",
        metavar="N",
    )
    chain_window: int | None = option(
        None, "How many recent readings set the edges of the bins in the published chain (Δt).", metavar="N"
    )
    chain_truncation: float | None = option(
        None, "The smallest probability that is kept in the chain's transition matrix (ε).", metavar="P"
    )
    chain_bandwidth: float | None = option(
        None, "The width, in bins, of the kernel that smooths the chain's transitions (h).", metavar="H"
    )

    promotion_tolerance: float = option(
        0.1,
        "The share by which a new model may do worse on held-out units and still replace the old one.",
        metavar="SHARE",
    )
    force: bool = option(False, "Fit a new model, and use it even if it does worse on held-out units.")
    start_over: bool = option(
        False, "Treat the files as another fleet: set aside what was stored, and learn from these alone."
    )
    same_fleet: bool = option(
        False, "Treat the files as the same fleet as before, although their columns or past readings differ."
    )
    keep_runs: int = option(90, "How many runs' forecasts to keep in the table rul_history.", metavar="N")

    workers: int | None = option(None, "Read, fit and score in this many processes on this computer.", metavar="N")
    scheduler: str | None = option(
        None, "Read, fit and score on the Dask cluster whose scheduler has this address.", metavar="ADDRESS"
    )
    shard_rows: int = option(
        24_000_000, "The most readings to score at a time. A smaller number needs less memory.", metavar="N"
    )

    publish_to: Address | None = option(
        None,
        "The PostgreSQL schema that gets a copy of the tables, as postgresql://user@host/database::schema.",
        metavar="ADDRESS",
    )
    take_over: bool = option(False, "Publish to that schema even if it holds the tables of another warehouse.")
    expectations: Path | None = option(
        None, "A folder of your own checks, as Great Expectations suites, to run before publishing.", metavar="DIR"
    )
    data_docs: bool = option(False, "Also publish the results of the checks as web pages, in current/data_docs.")
    quiet: bool = option(False, "Do not print progress.")

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_decision_options()
        _one_of("--clock", self.clock, ("auto", "age", "calendar"))
        _one_of("--health-index", self.health_index, ("wear", "published"))
        _one_of("--chain", self.chain or "wear", tuple(DEFAULT_CHAINS))
        for method in self.methods:
            _one_of("--methods", method, (*registered_methods(), "ensemble"))
        for flag, time in [("--horizon", self.horizon), *(("--risk-horizons", time) for time in self.risk_horizons)]:
            if time is not None and not 0 < time < math.inf:
                raise InputError(f"{flag} must be a time above zero, not {time:g}.")
        _within("--alert-window", self.alert_window, 10, 100_000)
        _within("--promotion-tolerance", self.promotion_tolerance, 0, 100)
        _within("--keep-runs", self.keep_runs, 1, 100_000)
        _within("--workers", self.workers, 1, 1024)
        _within("--shard-rows", self.shard_rows, 1000, 1e12)
        if self.workers and self.scheduler:
            raise InputError("--workers starts a cluster and --scheduler uses one that runs. Give only one of them.")
        if self.publish_to and self.publish_to.scheme != POSTGRES:
            raise InputError(f"--publish-to takes a postgresql:// address, not {self.publish_to}.")
        if self.start_over and (self.same_fleet or self.append):
            raise InputError("--start-over begins another fleet, so it goes with neither --same-fleet nor --append.")
        _within("--max-missing-share", self.max_missing_share, 0, 1)
        _within("--chain-bins", self.chain_bins, 2, 99)
        _within("--chain-dimensions", self.chain_dimensions, *((0, 8) if self.chain == "published" else (1, 2)))
        _within("--chain-window", self.chain_window, 2, 100_000)
        _within("--chain-truncation", self.chain_truncation, 0, 0.5)
        _within("--chain-bandwidth", self.chain_bandwidth, 0, 10)
        if self.chain_window is not None and self.chain != "published":
            raise InputError("--chain-window belongs to the paper's chain. Add --chain published, or drop it.")

    def with_register_as(self, origin: str) -> "Config":
        """Where no readings are given, the register or its log stands in for the "fleet" or the "history"."""
        table = self.units or next(iter(self.event_tables), None)
        if self.fleet or self.history or table is None:
            return self
        if self.append:
            raise InputError("A register and its log are given whole each night. Drop --append, or give --fleet.")
        return replace(self, fleet=table) if origin == "fleet" else replace(self, history=table)

    @property
    def spans_in_days(self) -> list[str]:
        """The options that were given with a unit, such as 2d."""
        values = {name: value if isinstance(value, tuple) else (value,) for name, value in vars(self).items()}
        return [name for name, items in values.items() if any(isinstance(item, Days) for item in items)]

    def check_calendar(self, *, is_dated: bool, has_meter: bool) -> None:
        """Raise `InputError` for an option that speaks of days, if the fleet's time does not."""
        for name in self.spans_in_days:
            flag = "--" + name.replace("_", "-")
            if not is_dated:
                raise InputError(f"The time column holds no dates, so give {flag} as a plain number in its unit.")
            if has_meter and name in ("horizon", "risk_horizons"):
                raise InputError(
                    f"Remaining life is in the unit of the age column, so give {flag} as a plain number of it."
                )
        if not is_dated and (self.working_days or self.days_off):
            raise InputError("The time column holds no dates, so there are no --working-days or --days-off. Drop them.")

    @property
    def sets_chain(self) -> bool:
        return any(value is not None for name, value in vars(self).items() if name.startswith("chain"))

    @property
    def chain_settings(self) -> ChainSettings:
        default = DEFAULT_CHAINS[self.chain or "wear"]
        return ChainSettings(
            default.states,
            self.chain_bins or default.bins,
            default.dimensions if self.chain_dimensions is None else self.chain_dimensions or None,
            self.chain_window or default.window_length,
            default.truncation if self.chain_truncation is None else self.chain_truncation,
            default.bandwidth if self.chain_bandwidth is None else self.chain_bandwidth,
        )

    @property
    def chosen_methods(self) -> tuple[str, ...]:
        """Those of `--methods`, in their registered order. The ensemble is always made, so naming it adds nothing."""
        return tuple(method for method in registered_methods() if method in self.methods)


def _one_of(flag: str, value: str, allowed: tuple[str, ...]) -> None:
    if value not in allowed:
        raise InputError(f"{flag} cannot be {value!r}. Choose from {', '.join(allowed)}.")


def _within(flag: str, value: float | None, lowest: float, highest: float) -> None:
    if value is not None and not lowest <= value <= highest:
        raise InputError(f"{flag} must lie between {lowest:g} and {highest:g}, not {value:g}.")
