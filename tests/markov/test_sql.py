import duckdb
import numpy as np
import polars as pl
import pytest
from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs

from fleetlife.methods.boosted import BASELINE_AGE
from fleetlife.methods.contract import PATH_STEP
from small_graph import Graph

render = Graph().render


def sql_kmeans(positions, most_clusters, most_iterations):
    frame = pl.DataFrame({"point_id": range(len(positions)), "position": positions.tolist()})
    query = render(f"{{{{ kmeans('points', [1, 2], {most_clusters}, {most_iterations}) }}}}")
    with duckdb.connect() as connection:
        connection.register("points", frame.to_arrow())
        return {k: np.array(centres) for k, centres in connection.sql(query).fetchall()}


def test_sql_kmeans_reaches_the_centres_that_scikit_learn_does_from_the_same_seeds():
    positions, _ = make_blobs(600, centers=4, cluster_std=2.5, random_state=3)
    seeds, found = sql_kmeans(positions, 6, 0), sql_kmeans(positions, 6, 200)
    assert sorted(found) == [1, 2, 3, 4, 5, 6]
    for k in found:
        expected = KMeans(k, init=seeds[k], n_init=1, tol=0).fit(positions).cluster_centers_
        np.testing.assert_allclose(found[k], expected, atol=1e-9)


def test_sql_kmeans_finds_separate_regimes_as_well_as_many_restarts_do():
    positions, _ = make_blobs(900, centers=6, cluster_std=0.05, random_state=1)
    expected = KMeans(6, n_init=20, random_state=0).fit(positions).cluster_centers_
    np.testing.assert_allclose(sorted(sql_kmeans(positions, 6, 20)[6].tolist()), sorted(expected.tolist()))


def test_sql_kmeans_makes_no_more_clusters_than_there_are_distinct_points():
    assert sorted(sql_kmeans(np.array([[0.0, 0.0], [1.0, 1.0]] * 5), 5, 20)) == [1, 2]


@pytest.mark.parametrize(("bins", "window"), [(3, 7), (5, 50)])
def test_windowed_quantile_bins_are_those_of_numpy(bins, window):
    values = np.random.default_rng(0).normal(size=200).cumsum()
    expression = render(f"{{{{ windowed_quantile_bin('x', {bins}, '(order by i rows {window - 1} preceding)') }}}}")
    with duckdb.connect() as connection:
        connection.register("series", pl.DataFrame({"i": range(200), "x": values}).to_arrow())
        found = [row[0] for row in connection.sql(f"select {expression} from series order by i").fetchall()]
    cuts = [np.quantile(values[max(i - window + 1, 0) : i + 1], np.arange(1, bins) / bins) for i in range(200)]
    # A reading that is itself a cut may fall on either side of it by rounding.
    clear = [i for i in range(200) if np.abs(cuts[i] - values[i]).min() > 1e-9]
    assert len(clear) > 100
    assert [found[i] for i in clear] == [(cuts[i] < values[i]).sum() for i in clear]


def test_sql_and_python_cut_a_life_at_the_same_ages():
    assert render("{{ is_early('age') }}") == f"age <= {BASELINE_AGE}"
    assert f"age / {PATH_STEP} " in render("{{ path_step_of('age') }}")
