import numpy as np
import pandas as pd
import pytest
from scipy import stats

from covidmod.evaluation.comparison import diebold_mariano, shared, summarise
from covidmod.evaluation.scores import score
from tests.evaluation.tables import ORIGIN, forecast_rows, truth_rows


def scores_of(**misses):
    """Each model's certain forecasts of 100, too low by its misses. None is no forecast."""
    rows = [
        forecast_rows([100 - miss] * 23, model=model, origin=ORIGIN + pd.Timedelta(days=day))
        for model, own in misses.items()
        for day, miss in enumerate(own)
        if miss is not None
    ]
    return score(pd.concat(rows), truth_rows([100] * 10))


def test_averages():
    summary = summarise(scores_of(a=[3, -4, 0, 0]), baseline=None).iloc[0]
    columns = ["n", "mean_error", "rmsfe", "mae", "wis", "coverage_90"]
    assert summary[columns].tolist() == pytest.approx([4, -0.25, 2.5, 1.75, 1.75, 0.5])


def test_a_model_gains_nothing_by_skipping_the_hard_days():
    summary = summarise(scores_of(baseline=[4, 4, 90], a=[3, 3, None])).set_index("model_id")
    columns = ["n_shared", "relative_wis", "relative_rmsfe", "skill"]
    assert summary.loc["a", columns].tolist() == pytest.approx([2, 0.75, 0.75, 0.25])


def test_nothing_is_compared_without_the_baseline_or_with_a_perfect_one():
    for scores in (scores_of(a=[1, 2]), scores_of(a=[1, 2], baseline=[0, 0])):
        assert summarise(scores)[["relative_wis", "dm_p_value"]].isna().all(axis=None)


def test_shared_keeps_what_all_made_but_asks_no_model_for_a_target_it_lacks():
    scores = scores_of(a=[1, 2, None], b=[None, 5, 6])
    beds = scores_of(c=[7]).assign(target="beds")
    assert sorted(shared(pd.concat([scores, beds], ignore_index=True))["error"]) == [2, 5, 7]


def test_without_overlap_the_test_is_students_t():
    differences = np.random.default_rng(1).normal(-0.3, 1, 30)
    expected = stats.ttest_1samp(differences, 0)
    for days, horizon in ((np.arange(30), 1), (7 * np.arange(30), 7)):
        found = diebold_mariano(differences, days, horizon)
        assert found == pytest.approx((expected.statistic, expected.pvalue))


@pytest.mark.parametrize(("horizon", "weekdays"), [(7, 7), (21, 5), (21, 1)])
def test_overlapping_forecasts_do_not_make_chance_significant(horizon, weekdays):
    rng = np.random.default_rng(1)
    days = np.flatnonzero(np.arange(350) % 7 < weekdays)
    shocks = rng.normal(size=(500, 350 + horizon))
    losses = [np.convolve(row, np.ones(horizon), "valid")[days] for row in shocks]
    rejected = np.mean([diebold_mariano(loss, days, horizon)[1] < 0.05 for loss in losses])
    assert 0.02 < rejected < 0.1
    assert np.mean([diebold_mariano(loss, days, 1)[1] < 0.05 for loss in losses]) > 0.2


def test_a_better_model_is_found():
    summary = summarise(scores_of(baseline=[9, 8, 9, 7, 9, 8], a=[1, 2, 2, 1, 3, 1]))
    assert summary.loc[0, "dm_statistic"] < 0
    assert summary.loc[0, ["dm_p_value", "log_dm_p_value"]].max() < 0.001


def test_too_few_independent_forecasts_give_no_verdict():
    differences = np.random.default_rng(1).normal(-5, 1, 25)
    assert np.isnan(diebold_mariano(differences, np.arange(25), 21)).all()
