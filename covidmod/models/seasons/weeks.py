"""The weeks of a season, and a series' values week by week.

A week is known by the day number of its last day, and has the ISO number of its Thursday.
"""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Self

import numpy as np

from covidmod.config.seasons import SeasonSettings
from covidmod.data.calendar import ISO_WEEKS, Calendar
from covidmod.data.series import Series
from covidmod.plumbing.days import Floats, Ints, date_of, day_number, weekday

_THURSDAY = 3


@dataclass(frozen=True)
class Season:
    """The weeks from ``first_week`` of ``year`` up to the next ``last_week``."""

    year: int
    first_week: int
    last_week: int
    calendar: Calendar = ISO_WEEKS

    @classmethod
    def latest(cls, day: int, calendar: Calendar, settings: SeasonSettings) -> Self:
        """The last season whose first week had ended by ``day``."""
        season = cls(date_of(day).year, settings.first_week, settings.last_week, calendar)
        while season.ends[0] > day:
            season = replace(season, year=season.year - 1)
        return season

    @property
    def last_year(self) -> int:
        return self.year + (self.last_week < self.first_week)

    @property
    def name(self) -> str:
        """For example "2025/2026", or "2025" for a season within one year."""
        return str(self.year) if self.last_year == self.year else f"{self.year}/{self.last_year}"

    @cached_property
    def ends(self) -> Ints:
        """The last day of each of its weeks."""
        first, last = (
            self.calendar.end_of(day_number(dt.date.fromisocalendar(year, week, _THURSDAY + 1)))
            for year, week in ((self.year, self.first_week), (self.last_year, self.last_week))
        )
        return np.arange(first, last + 1, 7)

    @property
    def common_ends(self) -> Ints:
        """The same without week 53, so that all seasons have the same weeks."""
        return self.ends[[week_number(end) != 53 for end in self.ends.tolist()]]


@cache
def seasons_before(season: Season, first_year: int) -> tuple[list[Season], Ints]:
    """Return the earlier seasons from ``first_year`` on, and a row of ``common_ends`` for each.

    Every area and series asks for the same few.
    """
    # The season itself gives the array its width, even if there is no earlier one.
    seasons = [replace(season, year=year) for year in range(first_year, season.year + 1)]
    return seasons[:-1], np.array([one.common_ends for one in seasons])[:-1]


@cache
def week_number(end: int) -> int:
    """The ISO number of the week that ends on the day number ``end``."""
    days_since_thursday = (weekday(np.asarray(end)) - _THURSDAY) % 7
    return date_of(end - int(days_since_thursday)).isocalendar().week


def weeks_of(series: Series) -> Calendar:
    """A weekly series keeps its own weeks, and a daily one is gathered from Monday to Sunday."""
    return ISO_WEEKS if series.calendar.is_daily else series.calendar


def by_week(series: Series, first: int, values: Floats, ends: Ints) -> Floats:
    """The values for the weeks that end on ``ends``: sums for a count, and otherwise means.

    The last axis of ``values`` has the series' periods, from the one that ends on ``first``.
    A sum is NaN if any of its days is unknown, and a mean only if all are.
    """
    calendar, length = series.calendar, values.shape[-1]
    position = (ends[:, None] - first) // calendar.step - np.arange(calendar.per_week)
    inside = (position >= 0) & (position < length)
    periods = np.where(inside, values.take(position, axis=-1, mode="clip"), np.nan)
    # NumPy is slow to sum along so short an axis, and quick to multiply.
    ones = np.ones(calendar.per_week)
    if series.is_count:
        return np.asarray(periods @ ones)
    is_known = ~np.isnan(periods)
    known = is_known @ ones
    means = np.where(is_known, periods, 0) @ ones / np.maximum(known, 1)
    return np.where((known > 0) & (position[:, 0] < length), means, np.nan)
