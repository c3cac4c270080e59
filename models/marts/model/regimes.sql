{% set settings = setting_ids() %}

with counts as (
    select
        regime,
        max(reading_count) as reading_count
    from {{ ref('signal_scaling') }}
    group by regime
),

centres as (
    select
        centres.regime,
        centres.regime_label,
        unnest({{ settings }}) as setting_id,
        unnest([{{ numbered('mean', settings) }}])
        + unnest([{{ numbered('scale', settings) }}]) * unnest(centres.centre) as centre
    from {{ ref('regime_centres') }} as centres
    cross join {{ ref('setting_scaling') }}
),

described as (
    select
        centres.regime,
        nullif(any_value(centres.regime_label), '') as label,
        string_agg(
            settings.setting || ' = ' || format('{:.5g}', centres.centre), ', ' order by settings.setting_id
        ) as centre
    from centres
    left join {{ ref('intake_settings') }} as settings on centres.setting_id = settings.setting_id
    group by centres.regime
)

select
    described.regime,
    described.label,
    described.centre,
    counts.reading_count,
    counts.reading_count / sum(counts.reading_count) over () as share
from described
inner join counts on described.regime = counts.regime
