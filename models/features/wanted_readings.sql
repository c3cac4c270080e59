{{ config(materialized='view') }}

{% if is_on('thins_health_history') %}
    -- A forecast reads the health before a unit's last usable reading, wherever that lies.
    with interrupted as (
        select distinct track_id from {{ ref('component_readings') }}
        where component_1 is null
    ),

    first_wanted as (
        select
            tracks.track_id,
            if(interrupted.track_id is null, tracks.reading_count - {{ filter_length() }} + 1, 1) as reading_number
        from {{ ref('tracks') }} as tracks
        left join interrupted on tracks.track_id = interrupted.track_id
    )

    select
        readings.*,
        readings.opens_path_step or readings.reading_number >= first_wanted.reading_number as is_wanted
    from {{ ref('component_readings') }} as readings
    inner join first_wanted on readings.track_id = first_wanted.track_id
{% else %}
    select
        *,
        true as is_wanted
    from {{ ref('component_readings') }}
{% endif %}
