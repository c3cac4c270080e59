import numpy as np
import polars as pl
import pytest
from benchmarks import pages, simulators
from benchmarks.protocols import challenge_score
from benchmarks.real import rivals
from benchmarks.real.protocol import FOLDS, Answer, Trial, hold_out
from benchmarks.real.scores import score
from lifelines import KaplanMeierFitter
from sksurv.metrics import brier_score, cumulative_dynamic_auc
from sksurv.util import Surv

READINGS = simulators.gamma_process(30, 1).history.cast({"time": pl.Float64})


def test_each_life_is_held_out_once_and_no_cut_sees_its_end():
    trials = [hold_out(READINGS, fold) for fold in range(FOLDS)]
    assert sum(30 - trial.history["unit"].n_unique() for trial in trials) == 30
    for trial in trials:
        cuts = trial.outcomes.join(trial.fleet.group_by("unit").agg(pl.col("time").max()), on="unit")
        cuts = cuts.with_columns(pl.col("unit").str.replace("@.*", ""))
        cuts = cuts.join(READINGS.filter(failed=1).select("unit", end="time"), on="unit")
        assert len(cuts) == len(trial.outcomes) and not set(cuts["unit"]) & set(trial.history["unit"])
        assert (cuts["left"] > 0).all() and (cuts["time"] + cuts["left"] == cuts["end"]).all()


@pytest.mark.long
def test_the_rivals_that_read_the_sensors_beat_age_alone():
    trial = hold_out(READINGS, 0)
    brier = {name: score(answer, trial)["brier"] for name, answer in rivals.answers(trial).items()}
    assert max(brier["forest"], brier["classifiers"]) < 0.8 * brier["age alone"]


def test_age_alone_is_the_kaplan_meier_curve_of_lifelines_with_late_entry():
    random = np.random.default_rng(0)
    entry, failed = random.uniform(0, 30, 200), random.random(200) < 0.7
    end = entry + 50 * random.weibull(2, 200)
    history = pl.DataFrame({"unit": [*range(200)] * 2, "time": [*entry, *end], "failed": np.r_[[0] * 200, failed]})
    answer = rivals.age_alone(Trial(history, history, pl.DataFrame({"age": [40.0]}), (10.0, 30.0)))
    curve = KaplanMeierFitter().fit(end, failed, entry=entry).predict([40, 50, 70]).to_numpy()
    assert answer.risks[0] == pytest.approx(1 - curve[1:] / curve[0])


def test_the_scores_are_those_of_scikit_survival():
    random = np.random.default_rng(0)
    scale = random.uniform(5, 30, 400)
    life, watched = random.exponential(scale), random.exponential(30, 400)
    outcomes = pl.DataFrame({"left": np.minimum(life, watched), "failed": (life < watched).astype(int)})
    risks, seen = 1 - np.exp(-np.outer(1 / scale, [4, 12])), Surv.from_arrays(life < watched, outcomes["left"])
    found = score(Answer(risks), Trial(outcomes, outcomes, outcomes, (4, 12)))
    assert found["brier"] == pytest.approx(brier_score(seen, seen, 1 - risks, [4, 12])[1].mean())
    assert found["auc"] == pytest.approx(cumulative_dynamic_auc(seen, seen, risks, [4, 12])[0].mean())


def test_the_challenges_score_halves_at_5_percent_late_and_20_percent_early():
    scores = pl.select(challenge_score(pl.lit(pl.Series([100, 105, 80])), pl.lit(100))).to_series()
    assert scores.to_list() == pytest.approx([1, 0.5, 0.5])


def test_a_section_rewrites_only_its_own_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "DOCS", tmp_path)
    page = "Text\n<!-- table -->\n| error | A | B |\n| --- | --- | --- |\n| slow | 1 | 2 |\n{}<!-- end -->\n"
    (tmp_path / "page.md").write_text(page.format("| ours | 3 | 4 |\n"))
    pages.update("page.md", "table", {"ours": {"B": "5"}, "new": {"A": "6"}})
    assert (tmp_path / "page.md").read_text() == page.format("| ours | 3 | 5 |\n| new | 6 |  |\n")
