{{ config(materialized='view', tags=['score']) }}

select
    track_id,
    window_size >= 10 as has_window,
    unnest({{ varying_signal_ids() }}) as signal_id,
    unnest(latest_levels) as latest,
    unnest(recent_levels) as recent_level,
    unnest(early_levels) as early_level,
    unnest(quantiles) as quantiles
from {{ ref('signal_levels') }}
