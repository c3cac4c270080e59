import numpy as np
import polars as pl
import pytest

from fleetlife.errors import InputError
from fleetlife.intake.roles import leaks

t, life, left, noise = pl.col("cycle"), pl.col("life"), pl.col("life") - pl.col("cycle"), pl.col("noise")
LEAKS = {
    "countdown": left,
    "rescaled": 7 - 0.37 * left,
    "in_whole_weeks": left // 7,
    "capped": left.clip(upper_bound=50),
    "logarithm": left.log1p(),
    "warning": (left <= 20).cast(pl.Int8),
    "stage": (left <= 30).cast(pl.Int8) + (left <= 10).cast(pl.Int8),
    "share": t / life,
    "percent_left": (100 - 100 * t / life).round(),
    "length": life,
}
CLOCKS = {"minutes": 60.0 * t + 1000 * pl.col("unit"), "position": pl.int_range(pl.len()), "scaled": (t / 7).round(2)}
WEAR = {
    "straight_with_noise": t / life + 0.01 * noise,
    "curved_without_noise": (3 * t / life).exp(),
    "steady_at_its_own_rate": t * (1 + pl.col("unit") / 9),
    "error_count": (noise > 1.5).cum_sum().over("unit"),
    "constant": pl.lit(3.0),
}


def fleet(columns, *, running=0, scale=1.0):
    """Twelve lives, of which the first few are cut short."""
    random = np.random.default_rng(4)
    lives = [(unit, int(n)) for unit, n in enumerate(random.integers(80, 160, 12))]
    rows = [(u, cycle, n) for u, n in lives for cycle in range(1, 1 + (n - 5 - 3 * u if u < running else n))]
    frame = pl.DataFrame(rows, schema=["unit", "cycle", "life"], orient="row")
    frame = frame.with_columns(noise=random.normal(size=len(rows)))
    return frame.select("unit", t * scale, **columns).sample(fraction=1, shuffle=True, seed=1)


@pytest.mark.parametrize(("running", "scale"), [(0, 1), (0, 1 / 24), (0, 86400e3), (8, 1)])
def test_leaks_and_clocks_go_and_wear_stays(read, running, scale):
    layout = read(fleet(LEAKS | CLOCKS | WEAR, running=running, scale=scale)).layout
    assert layout.signals == tuple(WEAR)
    assert {name for name, reason in layout.ignored.items() if "gives the answer away" in reason} >= set(LEAKS) - {
        "rescaled"  # in running units, a rising countdown is a clock with another start
    }


def test_labels_are_found_without_the_countdown_they_came_from(read):
    layout = read(fleet({name: LEAKS[name] for name in ("warning", "stage", "logarithm")} | WEAR)).layout
    assert layout.signals == tuple(WEAR)


def test_a_countdown_with_a_little_noise_is_found(read):
    assert list(read(fleet({"health": left + 0.5 * noise, "x": noise})).layout.ignored) == ["health"]


def test_a_warning_named_failure_is_not_taken_for_the_failure(read):
    result = read(fleet({"failure": LEAKS["warning"], "x": noise}))
    assert result.layout.failure_column is None
    assert result.frame["failed"].null_count() == result.intake.rows


def test_a_failure_flag_under_another_name_points_to_its_option(read):
    layout = read(fleet({"y": left == 0, "x": noise}, running=8)).layout
    assert "--failure-column" in layout.ignored["y"]


def test_a_column_that_the_user_names_is_never_dropped(read):
    frame = fleet({"a": left, "b": t / life, "c": t + 5})
    with pytest.raises(InputError, match=r"no signal left.*--keep"):
        read(frame)
    result = read(frame, keep=("a",), threshold=("b>=1",), age_column="c")
    assert result.layout.signals == ("a", "b")
    assert result.frame["age"][0] == 6


def test_leaks_are_found_in_lives_too_long_to_sample_whole(read):
    frame = pl.concat(pl.DataFrame({"unit": n, "cycle": range(n), "life": n}) for n in (14_000, 17_000, 23_000))
    frame = frame.select("unit", t, x=(t / life) ** 2 + t.sin() / 50, y=left.clip(upper_bound=900), z=left < 500)
    assert read(frame).layout.signals == ("x",)


def test_a_crack_read_at_fixed_lengths_stays_beside_a_countdown_of_readings(read):
    step = pl.col("step")
    frame = pl.DataFrame({"unit": np.repeat(range(5), 40), "step": np.tile(range(40), 5)})
    frame = frame.select("unit", cycle=step.sqrt() * (90 + pl.col("unit")), crack=9 + 0.2 * step, to_go=39 - step)
    assert read(frame).layout.signals == ("crack",)


def test_counts_of_rows_and_labels_made_of_them_are_found_where_time_is_uneven(read):
    counts = {"nth": t, "to_go": left, "is_late": (left < 20).cast(pl.Int8), "x": noise}
    frame = fleet(counts).with_columns(cycle=t**2 + pl.col("unit") * t)
    ignored = read(frame).layout.ignored
    assert ignored == {"nth": leaks.COUNTER, "to_go": leaks.COUNTDOWN, "is_late": leaks.LABEL}
    assert read(frame.drop("to_go")).layout.ignored["is_late"] == leaks.LABEL
