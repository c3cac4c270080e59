"""The options as keywords for an editor to complete. Written by `python -m fleetlife.config.keywords`."""

from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypedDict

import polars as pl


class ArrowFrame(Protocol):
    """A frame of pandas, Polars or Arrow, or a relation of DuckDB."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Place = str | PathLike[str]
Table = Place | ArrowFrame | pl.LazyFrame


class Options(TypedDict, total=False):
    """`fleetlife run --help` says what each means."""

    config: Place | None
    policy: Literal["lookahead", "thresholds", "optimal"] | None
    planned_cost: float | None
    stop_cost: float | None
    failure_cost: float | None
    lead_time: float | str | None
    schedule_within: float | str | None
    stop_within: float | str | None
    inspection_risk: float | None
    discount_rate: float | None
    outlook_period: float | str | None
    capacity: int | Table | None
    costs: Table | None
    visit_cost: float | None
    planned_stops: Table | None
    working_days: str | None
    days_off: Table | None
    notes: Table | None
    usage: float | Table | None
    service_level: float | None
    tuning_grid: Place | None
    error_weight: float | None
    time_weight: float | None
    events: Table | None
    failures: Table | None
    replacements: Table | None
    logs: Table | None
    units: Table | None
    renames: Table | None
    by_part: bool | None
    part_column: str | Sequence[str] | None
    as_of: str | None
    unit_column: str | None
    time_column: str | None
    age_column: str | None
    failure_column: str | None
    failure_value: str | Sequence[str] | None
    entry_column: str | None
    interval_columns: str | Sequence[str] | None
    count_column: str | None
    install_column: str | None
    retired_column: str | None
    attributes: str | Sequence[str] | None
    settings: str | Sequence[str] | None
    ignore: str | Sequence[str] | None
    keep: str | Sequence[str] | None
    threshold: str | Sequence[str] | None
    tag_column: str | None
    value_column: str | None
    tag_pattern: str | None
    file_pattern: str | None
    single_machine: bool | None
    resample: str | None
    missing_values: str | Sequence[str] | None
    running: str | None
    stale_after: str | None
    event_columns: str | Sequence[str] | None
    event_kinds: str | Sequence[str] | None
    same_failure_within: str | None
    event_statuses: str | Sequence[str] | None
    log_start: str | None
    trust: str | Sequence[str] | None
    date_format: str | None
    timezone: str | None
    decimal: str | None
    delimiter: str | None
    encoding: str | None
    sheet: str | None
    table: str | None
    max_rejected_share: float | None
    max_missing_share: float | None
    memory_limit: str | None
    out: Place | None
    history: Table | None
    fleet: Table | None
    history_events: Table | None
    truth: Table | None
    append: bool | None
    clock: Literal["auto", "age", "calendar"] | None
    horizon: float | str | None
    risk_horizons: float | Sequence[float | str] | str | None
    methods: str | Sequence[str] | None
    health_index: Literal["wear", "published"] | None
    alert_window: int | None
    chain: Literal["wear", "published"] | None
    chain_bins: int | None
    chain_dimensions: int | None
    chain_window: int | None
    chain_truncation: float | None
    chain_bandwidth: float | None
    promotion_tolerance: float | None
    force: bool | None
    start_over: bool | None
    same_fleet: bool | None
    keep_runs: int | None
    workers: int | None
    scheduler: str | None
    shard_rows: int | None
    publish_to: Place | None
    take_over: bool | None
    expectations: Place | None
    data_docs: bool | None
    quiet: bool | None
