-- The attributes are numbered after the signals.
with drivers as (
    select
        signal_id as driver_id,
        signal,
        null::int as attribute_id
    from {{ ref('intake_signals') }}
    union all
    select
        attribute_id + (select count(*) from {{ ref('intake_signals') }}) as driver_id,
        attribute,
        attribute_id
    from {{ ref('intake_attributes') }}
),

leaders as (
    select
        track_id,
        sum(abs(effect)) as total_effect,
        max_by({ 'driver_id': driver_id, 'change': change, 'effect': effect }, abs(effect), 3) as strongest
    from {{ ref('driver_effects') }}
    where effect != 0
    group by track_id
),

ranked as (
    select
        track_id,
        total_effect,
        generate_subscripts(strongest, 1)::int as driver_rank,
        unnest(strongest) as driver
    from leaders
)

select
    units.unit_id,
    ranked.driver_rank,
    drivers.signal,
    ranked.driver.change,
    abs(ranked.driver.effect) / ranked.total_effect as share,
    if(drivers.attribute_id is null, 'signal', 'attribute') as kind,
    list_extract(
        [
            {% for i in attribute_ids() %}
                attribute_{{ i }}::varchar,
            {% endfor %}
        ]::varchar[],
        drivers.attribute_id
    ) as "value",
    ranked.driver.effect
from ranked
inner join {{ ref('units_in_service') }} as units on ranked.track_id = units.track_id
inner join drivers on ranked.driver.driver_id = drivers.driver_id
left join {{ ref('unit_attributes') }} as attributes on units.unit_id = attributes.unit_id and not attributes.is_history
