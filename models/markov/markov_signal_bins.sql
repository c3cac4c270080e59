{% set slots = range(1, 9) | list %}
{% set codes = fitted_integers(
    ref('markov_candidates'), 'window_length * 100 + bins', [5003], "states = 'published'"
) %}

with steepest as (
    select
        fold,
        list(signal_id order by slope_rank) as signal_ids
    from {{ ref('signal_scores') }}
    where slope_rank <= {{ slots | length }}
    group by fold
),

readings as (
    select
        tracks.fold,
        tracks.track_id,
        tracks.is_learning,
        readings.reading_time,
        list_select([{{ numbered('z', signal_ids()) }}]::float[]::double[], steepest.signal_ids) as z
    from {{ ref('normalised_readings') }} as readings
    inner join {{ ref('tracks') }} as tracks on readings.life_id = tracks.life_id
    inner join steepest on tracks.fold = steepest.fold
    where readings.regime is not null and {{ 'true' if codes else 'false' }}
)

{% for code in codes or [5003] %}
    {% set window_length, bins = code // 100, code % 100 %}
    select
        * exclude (z),
        {{ bins }} as bins,
        {% for slot in slots %}
            -- A missing reading takes the middle bin.
            if(
                z[{{ slot }}] is null,
                {{ (bins - 1) / 2 }},
                {{ windowed_quantile_bin('z[' ~ slot ~ ']', bins, 'trailing_' ~ code) }}
            )::float as bin_{{ slot }},
        {% endfor %}
        {{ window_length }} as window_length
    from readings
    window trailing_{{ code }} as (partition by track_id order by reading_time rows {{ window_length - 1 }} preceding)
    {{ 'union all' if not loop.last }}
{% endfor %}
