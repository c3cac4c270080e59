select
    judged.beats_age_alone,
    judged.skill,
    case when options.has_signals then warning.warning_time * scale.typical_life end as warning_time
from {{ ref('ensemble_skill') }} as judged
inner join {{ ref('warning_time') }} as warning on warning.fold = 0
cross join {{ ref('time_scale') }} as scale
cross join {{ ref('intake_options') }} as options
