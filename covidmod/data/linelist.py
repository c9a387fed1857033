"""A list of cases, one row per person or per group of identical people. It is health data."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from covidmod.data.history import History
from covidmod.notes import Note

DATES = ("test_date", "admission_date", "discharge_date", "icu_date", "icu_discharge_date")
STRATA = ("age", "sex", "doses", "risk_group", "location")
UNKNOWN = "unknown"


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

    @cached_property
    def rows(self) -> pd.DataFrame:
        if self.last_day is None:
            return self._all_rows
        last = pd.Timestamp(self.last_day)
        rows = self._all_rows[self._all_rows["test_date"] <= last]
        return rows.assign(**{c: rows[c].where(rows[c] <= last) for c in DATES[1:] if c in rows})

    def histories(self) -> dict[tuple[str, str], History]:
        """The daily series that the rows imply, by name and location, marked as private."""
        raise NotImplementedError
