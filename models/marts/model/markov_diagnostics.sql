with measures as (
    select
        unnest(['state_autocorrelation', 'move_autocorrelation']) as diagnostic,
        lag_steps,
        unnest([of_states, of_moves]) as measured
    from {{ ref('markov_autocorrelation') }}
    union all
    select
        unnest(['first_order_log_loss', 'second_order_log_loss', 'second_order_gain', 'held_out_kl']) as diagnostic,
        null as lag_steps,
        unnest([
            first_order_log_loss, second_order_log_loss, 1 - second_order_log_loss / first_order_log_loss, held_out_kl
        ]) as measured
    from {{ ref('markov_held_out_fit') }}
)

select
    diagnostic,
    lag_steps,
    measured as "value"
from measures
where isfinite(measured)
