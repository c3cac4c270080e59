"""The options by topic, in the order in which the command's help and the manual's reference list them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Topic:
    title: str
    # Fields of `Config`. Each is in exactly one topic.
    options: tuple[str, ...]


def _topic(title: str, options: str) -> Topic:
    return Topic(title, tuple(options.split()))


TOPICS = {
    "files": _topic(
        "The files to read", "fleet history events units append failures replacements logs history_events truth"
    ),
    "columns": _topic(
        "What each column means", "unit_column time_column age_column clock settings attributes ignore keep"
    ),
    "formats": _topic(
        "How the files are written and laid out",
        "date_format timezone delimiter decimal encoding sheet table "
        "tag_column value_column tag_pattern file_pattern single_machine",
    ),
    "failures": _topic(
        "How failures, parts and work orders are recorded",
        "failure_column failure_value threshold by_part part_column "
        "event_columns event_kinds event_statuses same_failure_within log_start",
    ),
    "registers": _topic(
        "Asset registers and tables of lifetimes",
        "install_column retired_column entry_column interval_columns count_column",
    ),
    "cleaning": _topic(
        "Missing, idle and doubtful readings",
        "missing_values resample running stale_after renames trust max_rejected_share max_missing_share",
    ),
    "forecasts": _topic("What is forecast, and how", "risk_horizons horizon methods health_index alert_window"),
    "costs": _topic(
        "Costs, and when a job is called for",
        "planned_cost failure_cost stop_cost visit_cost costs "
        "policy schedule_within stop_within discount_rate inspection_risk",
    ),
    "planning": _topic(
        "The crew's capacity, the calendar and spares",
        "lead_time capacity outlook_period working_days days_off planned_stops notes usage service_level",
    ),
    "learning": _topic(
        "When the model is replaced, and replaying the past", "force promotion_tolerance start_over same_fleet as_of"
    ),
    "tuning": _topic(
        "Tuning the Markov chain",
        "chain chain_bins chain_dimensions chain_window chain_truncation chain_bandwidth "
        "tuning_grid error_weight time_weight",
    ),
    "output": _topic(
        "Where results go, and how they are checked", "out publish_to take_over keep_runs expectations data_docs quiet"
    ),
    "speed": _topic("Memory and processes for large fleets", "memory_limit workers scheduler shard_rows"),
}
