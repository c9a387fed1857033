import datetime as dt
from dataclasses import replace

import pandas as pd

from covidmod.data.linelist import LONGEST_STAY
from tests.linelists import archive_from, linelist_of


def patients(incomplete_days=0):
    return linelist_of(
        incomplete_days,
        test_date=[0, 0, 1, 6],
        admission_date=[0, 3, None, None],
        discharge_date=[2, 5, None, None],
        icu_date=[None, 4, None, None],
        location=["a", "b", "unknown", "a"],
        count=[1, 2, 4, 1],
    )


def test_series_follow_from_the_rows():
    values = {key: history.values.tolist() for key, history in patients().histories().items()}
    assert values["cases", "total"] == [3, 4, 0, 0, 0, 0, 1]
    assert values["admissions", "total"] == [1, 0, 0, 2, 0, 0, 0]
    assert values["beds", "total"] == [1, 1, 0, 2, 2, 0, 0]
    assert values["icu_admissions", "b"] == [0, 0, 0, 0, 2, 0, 0]
    assert values["cases", "a"] == [1, 0, 0, 0, 0, 0, 1]
    assert {place for _, place in values} == {"total", "a", "b"}


def test_series_are_private_and_their_last_days_unknown():
    snapshot = archive_from(patients(incomplete_days=2)).as_of()
    assert all(history.source.private for history in snapshot.contents.histories.values())
    assert snapshot.observed("cases").last_day == snapshot.linelist.complete_until
    assert snapshot.linelist.complete_until == snapshot.report_date - dt.timedelta(days=3)


def test_an_empty_column_gives_no_series_of_zeros():
    linelist = linelist_of(test_date=[0, 1], admission_date=[None, None])
    assert list(linelist.histories()) == [("cases", "total")]
    assert not linelist.has("admission_date")


def test_a_discharge_that_was_never_recorded_does_not_fill_a_bed_for_ever():
    linelist = linelist_of(
        test_date=[0, 0, 99], admission_date=[0, 0, None], discharge_date=[1, None, None]
    )
    assert linelist.histories()["beds", "total"].values.sum() == 1 + LONGEST_STAY


def test_a_snapshot_hides_every_later_date():
    seen = patients(incomplete_days=2).as_of(dt.date(2024, 1, 7))
    for rows in (seen.rows, seen.condensed):
        assert rows.select_dtypes("datetime").max().max() == pd.Timestamp("2024-01-04")
        assert rows["count"].sum() == 7
    assert not seen.has("icu_date")
    assert seen.as_of(dt.date(2024, 2, 1)).last_day == seen.last_day


def test_days_after_the_file_ends_are_not_taken_for_days_without_cases():
    seen = patients(incomplete_days=2).as_of(dt.date(2024, 1, 20))
    assert seen.complete_until == dt.date(2024, 1, 5)


def test_an_area_without_new_cases_is_as_up_to_date_as_the_file():
    area = patients().within(["b"]).as_of(dt.date(2024, 1, 8))
    assert area.complete_until == dt.date(2024, 1, 7)
    assert area.condensed["count"].sum() == 2
    assert linelist_of(test_date=[0]).within(["b"]) is None


def test_other_rows_are_counted_anew():
    whole = patients()
    assert whole.condensed["count"].sum() == 8
    assert replace(whole, _all_rows=whole.rows[:1]).condensed["count"].sum() == 1


def test_printing_shows_no_row():
    assert repr(patients()) == "<LineList from linelist.csv>"
