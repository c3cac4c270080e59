select
    nullif(evidence.part, '') as part,
    evidence.ending,
    evidence.life_count,
    signals.signal,
    evidence.concordance,
    evidence.p_value,
    evidence.verdict,
    case
        when crews.part is null then 'censored'
        when crews.is_bound and evidence.verdict in ('follows_wear', 'unseen_wear') then 'lower_bound'
        when bool_or(evidence.verdict = 'follows_wear') over (partition by evidence.part) then 'completed'
        when evidence.verdict = 'unseen_wear' then 'bracketed'
        else 'censored'
    end as treatment
from {{ ref('crew_evidence') }} as evidence
left join {{ ref('intake_signals') }} as signals on evidence.signal_id = signals.signal_id
left join {{ ref('crew_model') }} as crews on evidence.part = crews.part and crews.fold = 0
