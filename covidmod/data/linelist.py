"""A list of cases, one row per person or per group of identical people. It is health data."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from covidmod.data.history import History, Source
from covidmod.data.locations import TOTAL
from covidmod.days import Floats, Ints
from covidmod.notes import Note

DATES = ("test_date", "admission_date", "discharge_date", "icu_date", "icu_discharge_date")
STRATA = ("age", "sex", "doses", "risk_group", "location")
UNKNOWN = "unknown"
# The day number of a date that is missing: later than any real one.
NEVER = 10**6
# Nobody occupies a bed for more days than this, so a discharge that was never recorded fades out.
LONGEST_STAY = 60


@dataclass(frozen=True, eq=False, repr=False)
class LineList:
    """Cases with those of ``DATES`` and ``STRATA`` that the file has, and ``count``.

    Dates are ``datetime64[s]``, NaT where there is none. Strata are categoricals in which
    ``UNKNOWN`` is a category: age "0-4" … "90+" or the file's own ranges, in order; sex "female"
    and "male"; doses "0" to "3"; risk_group and location as written.
    """

    _all_rows: pd.DataFrame
    file: str
    sha256: str
    incomplete_days: int = 2
    notes: tuple[Note, ...] = ()
    # The last included day. No later date is visible.
    last_day: dt.date | None = None

    def __repr__(self) -> str:
        return f"<LineList from {self.file}>"

    def as_of(self, report_date: dt.date) -> "LineList":
        last_day = report_date - dt.timedelta(days=1 + self.incomplete_days)
        return replace(self, last_day=min(last_day, self.last_day or last_day))

    def within(self, codes: Collection[str]) -> "LineList | None":
        """The rows of some locations, or None if the file does not say where its cases are."""
        if "location" not in self._all_rows:
            return None
        return replace(self, _all_rows=self._all_rows[self._all_rows["location"].isin(codes)])

    @cached_property
    def rows(self) -> pd.DataFrame:
        if self.last_day is None:
            return self._all_rows
        last = pd.Timestamp(self.last_day)
        rows = self._all_rows[self._all_rows["test_date"] <= last]
        return rows.assign(**{c: rows[c].where(rows[c] <= last) for c in DATES[1:] if c in rows})

    def histories(self) -> dict[tuple[str, str], History]:
        """The daily series that the rows imply, by name and location, marked as private.

        They run from the first test to the last. A patient occupies a bed from the day of
        admission up to, but not including, the day of discharge.
        """
        rows = self.rows
        if rows.empty:
            return {}
        tested = day_numbers(rows["test_date"])
        days = np.arange(tested.min(), tested.max() + 1)
        count = rows["count"].to_numpy(float)
        places, place = [UNKNOWN], np.zeros(len(rows), dtype=np.int8)
        if "location" in rows:
            places, place = list(rows["location"].cat.categories), rows["location"].cat.codes.values

        def per_day(day: Ints) -> Floats:
            seen = np.flatnonzero(day <= days[-1])
            cell = place[seen].astype(np.int64) * len(days) + np.maximum(day[seen] - days[0], 0)
            return np.bincount(cell, count[seen], len(places) * len(days)).reshape(len(places), -1)

        series = {"cases": per_day(tested)}
        if "admission_date" in rows:
            admitted = day_numbers(rows["admission_date"])
            series["admissions"] = per_day(admitted)
            if "discharge_date" in rows:
                left = np.minimum(day_numbers(rows["discharge_date"]), admitted + LONGEST_STAY)
                left[admitted == NEVER] = NEVER
                series["beds"] = np.cumsum(series["admissions"] - per_day(left), axis=1)
        if "icu_date" in rows:
            series["icu_admissions"] = per_day(day_numbers(rows["icu_date"]))

        source = Source(self.file, incomplete_days=self.incomplete_days, private=True)
        return {
            (name, location): History.of(days, values, source)
            for name, table in series.items()
            for location, values in [*zip(places, table, strict=True), (TOTAL, table.sum(axis=0))]
            if location != UNKNOWN
        }


def day_numbers(dates: pd.Series) -> Ints:
    """A date column as day numbers, with ``NEVER`` where there is no date."""
    days = dates.to_numpy("datetime64[s]").view(np.int64) // 86_400
    days[dates.isna().to_numpy()] = NEVER
    return days
