{% set sums, fading = [], [] %}
{% for span in [none] + smoothing_spans() %}
    {% do sums.append('weight_' ~ loop.index0) %}
    {% do sums.extend(each(component_ids(), 'weighted_' ~ loop.index0 ~ '_#', ' ').split()) %}
    {% do fading.extend([span] * (1 + component_ids() | length)) %}
{% endfor %}

with snapshots as (
    select
        * replace (read_age as scaled_age),
        scaled_age - read_age as time_unread
    from {{ ref('snapshots') }}
    where {{ uses('boosted') }} and (purpose != 'training' or is_periodic)
),

new_readings as not materialized (
    select * from {{ ref('component_readings') }}
    where is_new
),

fresh as (
    {{ boosted_sums('snapshots', 'new_readings', 'reading_number') }}
),

-- A resumed life's sums have faded since the age at which they were made.
earlier as (
    select
        snapshots.snapshot_id,
        {% for name in sums %}
            resumed.boosted_sums[{{ loop.index }}]
            {% if fading[loop.index0] %}
                * exp((resumed.summed_age - snapshots.scaled_age) / {{ fading[loop.index0] }})
            {% endif %}
                as {{ name }},
        {% endfor %}
        resumed.first_age
    from snapshots
    inner join {{ ref('resumed_tracks') }} as resumed on snapshots.track_id = resumed.track_id
),

totals as (
    select
        snapshot_id,
        {{ each(sums, 'coalesce(fresh.# + earlier.#, fresh.#, earlier.#) as #') }},
        least(fresh.first_age, earlier.first_age) as first_age
    from fresh
    full join earlier using (snapshot_id)
)

select
    snapshots.snapshot_id,
    snapshots.track_id,
    snapshots.fold,
    snapshots.purpose,
    snapshots.scaled_age,
    snapshots.time_unread,
    case when snapshots.purpose = 'fleet' then [{{ each(sums, '#') }}] end as sums,
    {{ boosted_means() }}
from snapshots
left join totals on snapshots.snapshot_id = totals.snapshot_id
