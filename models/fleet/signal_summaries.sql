{{ config(materialized='view', tags=['score']) }}

select
    track_id,
    unnest({{ varying_signal_ids() }}) as signal_id,
    unnest(latest_levels) as latest,
    unnest(recent_levels) as recent_level,
    unnest(early_levels) as early_level,
    unnest(warning_thresholds) as warning_threshold,
    unnest(fault_thresholds) as fault_threshold
from {{ ref('signal_levels') }}
