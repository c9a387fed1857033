"""Short backtests that guard what benchmarks/accuracy.py measures in full."""

import pytest

from benchmarks.accuracy_simulated import REPORTING, simulated_archive
from covidmod.evaluation.backtest import backtest, backtest_dates
from covidmod.evaluation.comparison import summarise
from covidmod.evaluation.truth import final_truth


def ensemble_summary(archive, dates, query, by):
    result = backtest(archive, dates, models=["ensemble", "baseline"])
    assert "ensemble" not in set(result.failures["model_id"])
    scores = result.scores(final_truth(archive)).query(f"location == 'total' and {query}")
    return summarise(scores, by).query("model_id == 'ensemble'").set_index(by)


@pytest.mark.parametrize("reporting", REPORTING)
def test_weekly_sums_beat_no_change_however_they_are_reported(reporting):
    archive = simulated_archive(1, reporting)
    dates = backtest_dates(archive, "2020-06-01", "2021-03-01", 13)
    weeks = "target == 'cases_7d' and horizon in (6, 13, 20)"
    summary = ensemble_summary(archive, dates, weeks, ["target"]).loc["cases_7d"]
    assert summary["relative_log_wis"] < 0.8
    assert summary["coverage_90"] > 0.75


def test_it_beats_the_published_forecasts_of_cases(norway):
    dates = norway.report_dates("2021-03-19", "2021-12-01")
    summary = ensemble_summary(norway, dates, "horizon > 0", ["target", "horizon"])
    assert (summary.loc["cases", "rmsfe"][[1, 7, 14, 21]] < [163, 429, 630, 852]).all()
    assert (summary.loc["beds", "relative_rmsfe"][[7, 14, 21]] < 1).all()
    coverage = summary.groupby("target")[["coverage_50", "coverage_90"]].mean()
    assert coverage.loc["cases", "coverage_50"] == pytest.approx(0.5, abs=0.08)
    assert coverage.loc["cases", "coverage_90"] == pytest.approx(0.9, abs=0.05)
