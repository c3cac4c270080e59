"""What the graph reads in place of the stored tables that a model fitted by an earlier release lacks.

Each gives what that release did: every signal a gauge, wear that shows for 0.3 typical lives, no `hazard`, no loads, no
final levels, no crews, no model of repairs, and stretches so narrow that no readings are averaged.
"""

ADDED_TABLES = {
    "signal_kinds": "select 1 as signal_id, 1::double as count_scale, 'gauge' as kind",
    "warning_time": "select 0.3::double as warning_time",
    "hazard_spans": "select 0 as span_id, 1::double as span where false",
    "hazard_model": "select 0 as fold, '' as status, '' as model where false",
    "stretch_scale": "select false as averages, 0::double as cadence, 1e-9::double as width, 0.1::double as reach",
    "known_parts": "select '' as part, 0::bigint as failure_count where false",
    "mode_model": "select 0 as fold, '' as status, '' as model where false",
    "load_effects": "select 0 as signal_id, false as is_load, false as is_regressor where false",
    "final_components": "select 0 as fold, [0.0] as lowest, [0.0] as highest where false",
    "age_origin": "select false as is_unknown",
    "crew_model": "select 0 as fold, '' as part, false as is_bound, '' as model where false",
    "repairs_model": "select 0 as fold, '' as status, '' as model where false",
    "signal_skill": "select null::bool as beats_age_alone",
}
