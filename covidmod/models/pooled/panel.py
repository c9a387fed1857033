"""A series in several areas, as the table of whole weeks that the pooled models learn from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from covidmod.data.series import Series
from covidmod.models.pooled import features
from covidmod.models.pooled.holidays import days_off, holiday_effects
from covidmod.plumbing.days import Bools, Floats, Ints

# Older weeks are left out, since the ways of testing and counting change.
DAYS_USED = 12 * 364


@dataclass(frozen=True, eq=False)
class Panel:
    """Areas × weeks of working values, without holidays' effects. The first row is the main area.

    The weeks of a daily series end on its last known day, whichever weekday that is.
    """

    series: Series
    counts: Floats
    # False where a gap has been filled in.
    known: Bools
    # The weeks' last days.
    ends: Ints
    # The log effect of holidays in each of the ``WEEKS_AHEAD``.
    holidays_ahead: Floats

    @cached_property
    def features(self) -> dict[str, Floats]:
        return features.features(self.counts, self.known, self.ends)

    @cached_property
    def changes(self) -> Floats:
        return features.changes_ahead(self.counts, self.known)

    @property
    def precision(self) -> Floats:
        """Areas × weeks: how much a week can teach, from 1 for large counts down to 0."""
        return self.known * (self.counts + 1) / (self.counts + 21)

    def led_by(self, other: "Panel") -> "Panel":
        """The weeks that both have, with the main area of ``other`` as a new first row."""
        ends, own, theirs = np.intersect1d(self.ends, other.ends, return_indices=True)
        counts = np.vstack([other.counts[0, theirs], self.counts[:, own]])
        known = np.vstack([other.known[0, theirs], self.known[:, own]])
        return replace(self, counts=counts, known=known, ends=ends)

    def by_period(self, changes: Floats, periods: int) -> Floats:
        """Areas × ``periods``: the working values that follow from changes over whole weeks.

        A daily series gets a smooth curve without weekdays or holidays. Beyond the last of the
        weeks, the level is held.
        """
        calendar = self.series.calendar
        logs = np.log1p(self.counts[:, -1:]) + np.hstack([np.zeros((len(changes), 1)), changes])
        if not calendar.is_daily:
            logs[:, 1:] += self.holidays_ahead
        summed = _periods_summed(self.series)
        middles = calendar.per_week * np.arange(logs.shape[1]) - (summed - 1) / 2
        curves = [np.interp(np.arange(1, periods + 1), middles, row) for row in logs]
        return np.maximum(np.expm1(curves), 0) / summed


def panel_of(series: Series, table: Floats, last_day: int, holidays: str) -> Panel:
    """From areas × periods of working values up to ``last_day``, with NaN where there is none."""
    table = table[:, np.isfinite(table[0]).argmax() :][:, -series.calendar.periods(DAYS_USED) :]
    per_week, summed = series.calendar.per_week, _periods_summed(series)
    shape = (len(table), -1, per_week)
    table = table[:, table.shape[1] % per_week :]
    counts = _without_gaps(table).reshape(shape)[:, :, -summed:].sum(axis=2)
    known = np.isfinite(table).reshape(shape).sum(axis=2) > summed / 2

    weeks = counts.shape[1]
    ends = last_day + 7 * np.arange(1 - weeks, features.WEEKS_AHEAD + 1)
    effects = holiday_effects(np.where(known[0], counts[0], np.nan), days_off(ends, holidays))
    return Panel(series, counts / np.exp(effects[:weeks]), known, ends[:weeks], effects[weeks:])


def _periods_summed(series: Series) -> int:
    """A week's value is the sum of its days, but occupancy is that of its last day."""
    return 1 if series.is_occupancy else series.calendar.per_week


def _without_gaps(table: Floats) -> Floats:
    """The main area's gaps are bridged on the log scale, and an area follows it through its own."""
    logs, at = np.log1p(table), np.arange(table.shape[1])
    main = np.zeros(len(at))
    for number, row in enumerate(logs):
        known = np.isfinite(row)
        if not known.all():
            row[:] = main + np.interp(at, at[known], (row - main)[known]) if known.any() else 0
        if number == 0:
            main = row
    return np.maximum(np.expm1(logs), 0)
