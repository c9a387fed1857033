import numpy as np
import pandas as pd
import pytest

from covidmod.data.archive import Archive
from covidmod.data.contents import Contents
from covidmod.data.history import History, Source
from covidmod.evaluation.backtest import backtest
from covidmod.evaluation.comparison import summarise
from covidmod.evaluation.truth import final_truth, known_truth
from tests.builders import archive_of


def values(truth, target, location="total"):
    rows = truth[(truth["target"] == target) & (truth["location"] == location)]
    return rows.set_index("target_end_date")["observed"]


def test_beds_are_interpolated_between_counts_and_nowhere_else():
    beds = [10, np.nan, np.nan, 40, *[np.nan] * 15, 50, np.nan]
    truth = final_truth(archive_of(cases=[1] * 30, beds=beds))
    assert values(truth, "beds").tolist() == [10, 20, 30, 40, 50]


def test_a_missing_day_has_no_outcome_and_nor_have_its_weeks():
    truth = final_truth(archive_of(cases=[*range(8), np.nan, *[1] * 7]))
    assert len(values(truth, "cases")) == 15
    assert values(truth, "cases_7d").tolist() == [21, 28, 7]


def test_final_values_are_as_published_and_a_correction_counts_only_in_its_week():
    cases = [100] * 7 + [0, 0, 300, 100, -50, 100, 100]
    truth = final_truth(archive_of(cases=cases))
    assert values(truth, "cases").tolist() == [count for count in cases if count >= 0]
    assert values(truth, "cases_7d").iloc[-1] == 550


def test_a_snapshot_does_not_interpolate_towards_a_later_count():
    archive = archive_of("2023-01-02", cases=[1] * 30, beds=[10] * 5 + [np.nan, np.nan, 40])
    assert values(known_truth(archive.as_of("2023-01-09")), "beds").tolist() == [10] * 5


def test_days_that_are_still_filling_in_are_no_outcome():
    rows = [
        (day, day + delay, value)
        for day in range(60)
        for delay, value in ((1, 20), (2, 70), (3, 100))
        if day + delay <= 60
    ]
    days, published, counts = zip(*rows, strict=True)
    history = History.of(days, counts, Source("cases.csv"), published)
    archive = Archive(Contents({("cases", "total"): history}))
    assert values(final_truth(archive), "cases").tolist() == [100] * 58
    assert values(known_truth(archive.as_of("1970-02-10")), "cases").tolist() == [100] * 38


def test_every_location_has_its_truth(synthetic):
    places = synthetic.as_of().places("beds")
    assert {"total", *places} == set(final_truth(synthetic).query("target == 'beds'")["location"])


def test_no_change_in_beds_has_its_known_errors(norway):
    dates = norway.report_dates("2021-03-19", "2022-02-02")
    scores = backtest(norway, dates, models=["baseline"]).scores(final_truth(norway))
    summary = summarise(scores.query("target == 'beds'"), baseline=None).set_index("horizon")
    expected = pd.Series([10.9, 29.1, 48.2, 70.9], [1, 7, 14, 21])
    assert summary["rmsfe"][expected.index].tolist() == pytest.approx(expected.tolist(), abs=0.05)
    assert (summary["n"][expected.index] == 227).all()
