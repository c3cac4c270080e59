"""Counted and inspected lives: how they are read, and their fits against lifelines and the published ones."""

import lifelines
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from fleetlife.errors import InputError
from fleetlife.intake import InputOptions, take_in
from fleetlife.methods.hazard import attributes
from fleetlife.methods.survival import LifeData
from public_data import public_file
from small_graph import Graph

RANDOM = np.random.default_rng(0)
LIVES = 3000 * RANDOM.weibull(2.3, 200)
SEEN_UNTIL = 500 * RANDOM.integers(2, 9, 200)
FAILED = LIVES < SEEN_UNTIL
LAST_GOOD = np.where(FAILED, LIVES // 500 * 500, SEEN_UNTIL)
FOUND = np.where(FAILED, LAST_GOOD + 500, np.nan)


def lives_in(table, tmp_path, **options):
    """As intake and the graph make them."""
    if isinstance(table, pl.DataFrame):
        table.write_csv(tmp_path / "lives.csv")
        table = tmp_path / "lives.csv"
    taken = take_in(table, InputOptions(**options), tmp_path / "readings.parquet")
    readings = pl.read_parquet(tmp_path / "readings.parquet").select("unit_id", "time", "age", "failed")
    return Graph(readings, has_signals=False, has_inspections=bool(taken.layout.shape.last_good_column))["lives"]


def life_data(lives):
    scale = lives["end_age"].median()
    between = lives["last_good_age", "found_age"].cast(pl.Float64).to_numpy() / scale
    ages = (lives[name].to_numpy() / scale for name in ("entry_age", "end_age"))
    return LifeData(*ages, (lives["outcome"] == "failed").to_numpy(), between, scale)


def fitted(data, family):
    return next(row for row in data.distributions() if row["family"] == family)


def exact(lives, seen_until=np.inf):
    ends = np.minimum(lives, seen_until)
    return LifeData(np.zeros(len(lives)), ends, lives < seen_until, np.full((len(lives), 2), np.nan))


def test_the_turbine_wheels_have_their_published_fit(tmp_path):
    row = fitted(life_data(lives_in(public_file("field/raw/turbine_wheels.csv"), tmp_path)), "lognormal")
    assert_allclose([np.log(row["time_scale"]), row["shape"]], [3.6999, 0.72], rtol=5e-4)


@pytest.mark.parametrize("options", [{}, {"interval_columns": ("lower", "upper")}])
def test_the_heat_exchangers_have_their_published_fit(tmp_path, options):
    row = fitted(life_data(lives_in(public_file("field/raw/heat_exchanger.csv"), tmp_path, **options)), "weibull")
    assert_allclose([row["time_scale"], row["shape"]], [23.62, 1.346], rtol=5e-4)


@pytest.mark.parametrize(
    ("names", "options"),
    [(("last_good", "found_failed"), {}), (("start", "stop"), {}), (("a", "b"), {"interval_columns": ("a", "b")})],
)
def test_failures_between_inspections_are_fitted_as_lifelines_fits_them(tmp_path, names, options):
    lives = lives_in(pl.DataFrame([LAST_GOOD, FOUND], names).fill_nan(None), tmp_path, **options)
    ours = fitted(life_data(lives), "weibull")
    theirs = lifelines.WeibullFitter().fit_interval_censoring(
        np.maximum(LAST_GOOD, 1e-9), np.nan_to_num(FOUND, nan=np.inf)
    )
    assert_allclose([ours["time_scale"], ours["shape"]], [theirs.lambda_, theirs.rho_], rtol=1e-3)
    assert ours["log_likelihood"] == pytest.approx(theirs.log_likelihood_, rel=1e-6)
    failed = lives.filter(outcome="failed")
    assert len(failed) == FAILED.sum()
    assert failed.select(pl.col("end_age").is_between("last_good_age", "found_age", "none").all()).item()


def test_turnbulls_estimate_of_one_look_at_each_unit_is_the_isotonic_regression():
    looks = RANDOM.integers(1, 9, 300) / 4
    failed = RANDOM.weibull(2, 300) < looks
    between = np.where(failed[:, None], np.column_stack([0 * looks, looks]), np.nan)
    plot = pl.DataFrame(LifeData(0 * looks, looks, failed, between).probability_plot())
    ages, counts = np.unique(looks, return_counts=True)
    shares = optimize.isotonic_regression([failed[looks == age].mean() for age in ages], weights=counts).x
    assert_allclose(plot["failed_share"], shares[np.isin(ages, plot["age"])], atol=2e-3)


@pytest.mark.parametrize("outcomes", [("1", "0"), ("F", "S"), ("F", "C"), ("Failed", "Right censored")])
def test_a_counted_row_is_as_many_lives(tmp_path, outcomes):
    each = pl.DataFrame({"hours": np.minimum(FOUND, SEEN_UNTIL, where=FAILED, out=1.0 * SEEN_UNTIL), "failed": FAILED})
    name = "failed" if outcomes[0] == "1" else "category"
    worded = each.select("hours", pl.col("failed").replace_strict([True, False], outcomes).alias(name))
    grouped = worded.group_by("hours", name).len("quantity").sort(pl.all())
    found, expected = (lives_in(rows, tmp_path)["end_age", "outcome"].sort(pl.all()) for rows in (grouped, each))
    assert found.equals(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hours,failed,count\n5,1,2.5\n17,0,3\n9,1,1\n", "2.5, which is no number of units"),
        ("hours,event\n5,Interval\n7,Right\n9,Left\n", "--interval-columns"),
        ("last_good,found_failed\n5,3\n7,\n9,12\n", "last good after they were found failed"),
    ],
)
def test_what_cannot_be_meant_is_refused(tmp_path, text, message):
    (tmp_path / "lives.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        lives_in(tmp_path / "lives.csv", tmp_path)


def test_the_lives_are_those_of_scipys_distributions():
    rows = {row["family"]: row for row in exact(LIVES / 3000, 1.2).distributions()}
    weibull, lognormal, normal = (rows[name] for name in ("weibull", "lognormal", "normal"))
    for row, theirs in [
        (weibull, stats.weibull_min(weibull["shape"], scale=weibull["time_scale"])),
        (lognormal, stats.lognorm(lognormal["shape"], scale=lognormal["time_scale"])),
        (
            normal,
            stats.truncnorm(-normal["time_scale"] / normal["shape"], np.inf, normal["time_scale"], normal["shape"]),
        ),
    ]:
        assert_allclose([row["b10_life"], row["b50_life"], row["mean_life"]], [*theirs.ppf([0.1, 0.5]), theirs.mean()])


def test_with_few_failures_the_bounds_are_those_of_the_profile_likelihood():
    lives = LIVES[:12] / 3000
    row, censored = fitted(exact(lives, 0.7), "weibull"), np.minimum(lives, 0.7)

    def log_likelihood(shape, b10):
        weibull = stats.weibull_min(shape, scale=b10 / (-np.log(0.9)) ** (1 / shape))
        return np.where(lives < 0.7, weibull.logpdf(censored), weibull.logsf(censored)).sum()

    for bound in (row["b10_life_p05"], row["b10_life_p95"]):
        best = optimize.minimize_scalar(lambda shape, at=bound: -log_likelihood(shape, at), bounds=(0.2, 20))
        assert 2 * (row["log_likelihood"] + best.fun) == pytest.approx(stats.chi2(1).ppf(0.9), rel=0.01)


def test_with_many_failures_the_bounds_are_those_of_lifelines():
    lives = np.random.default_rng(1).weibull(1.5, 3000)
    row, theirs = (
        fitted(exact(lives, 1), "weibull"),
        lifelines.WeibullFitter(alpha=0.1).fit(lives.clip(0, 1), lives < 1),
    )
    ours = [[row[f"{name}_p{level}"] for level in ("05", "95")] for name in ("time_scale", "shape")]
    assert_allclose(ours, theirs.summary[["coef lower 90%", "coef upper 90%"]], rtol=2e-3)


def test_lives_that_were_all_old_when_the_watch_began_give_no_life_from_new():
    def fit(entry):
        seen = LIVES[entry < LIVES] / 3000
        lives = LifeData(np.full(len(seen), entry / 3000), seen, seen > 0, np.full((len(seen), 2), np.nan), 3000)
        return lives.distributions("weibull")[0]

    assert fit(300)["b10_life"] == pytest.approx(3000 * (-np.log(0.9)) ** (1 / 2.3), rel=0.2)
    late = fit(2500)
    assert late["shape"] > 0 and [late[name] for name in ("b10_life", "b50_life_p05", "mean_life")] == [None] * 3


def test_attributes_that_go_together_are_named():
    make = RANDOM.choice(["A", "B", "C"], 300).astype(object)
    site, size = np.where(make == "A", "north", "south").astype(object), RANDOM.normal(size=300)
    given = make, RANDOM.normal(size=300), site, size, size + 0.2 * RANDOM.normal(size=300)
    coding = attributes.fit_coding(given)
    assert attributes.confounded(coding, attributes.encode(coding, given, 300)) == [[2], [], [0], [4], [3]]
