"""One series as a report date sees it: cut, repaired, and with its newest periods judged."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from covidmod.data import repairs
from covidmod.data.calendar import Calendar
from covidmod.data.history import History
from covidmod.data.plausibility import Surroundings, Suspect, set_aside
from covidmod.data.series import Series
from covidmod.plumbing.days import Floats, date_of

# Delay is learned once there are versions from this many periods, and over this many days.
_FEWEST_VERSIONS, _FEWEST_DAYS = 3, 4
# A series fills in if the newest day of its last ten versions had less than this share.
_FILLED = 0.9


@dataclass(frozen=True, eq=False)
class Observed:
    """A value for each period that has ended, from the one that ends on ``first``, or NaN."""

    series: Series
    first: int
    values: Floats
    history: History
    # Earlier versions show how incomplete the newest periods are, so these are left as reported.
    has_versions: bool
    corrections: tuple[dt.date, ...] = ()
    # The first day of each pause in reporting, and how many days share its catch-up.
    pauses: tuple[dt.date, ...] = ()
    pause_lengths: tuple[int, ...] = ()
    # The implausible values. Those that are not used are NaN in ``values``.
    suspects: tuple[Suspect, ...] = ()
    # How many periods at the end have a value that is left out as incomplete.
    declared_periods: int = 0

    @property
    def name(self) -> str:
        return self.series.name

    @property
    def calendar(self) -> Calendar:
        return self.history.source.calendar

    @property
    def end(self) -> int:
        """The last day of the newest period that has ended, whether or not its value is known."""
        return self.first + (len(self.values) - 1) * self.calendar.step

    @cached_property
    def known_periods(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))

    @cached_property
    def unknown_periods(self) -> int:
        """How many periods at the end have no value."""
        known = np.flatnonzero(~np.isnan(self.values))
        return len(self.values) - 1 - int(known[-1]) if len(known) else len(self.values)

    @property
    def last_day(self) -> dt.date:
        return date_of(self.end - self.unknown_periods * self.calendar.step)

    @property
    def has_ended(self) -> bool:
        """It stops too long before the origin to be bridged, and is history only."""
        return not self.known_periods or self.unknown_periods > self.calendar.rules.longest_bridge

    def to_pandas(self) -> pd.Series:
        dates = self.calendar.dates(self.first, len(self.values))
        return pd.Series(self.values, dates, name=self.name)


def observe(
    series: Series, history: History, report_day: int, around: Surroundings | None = None
) -> Observed:
    """Repair a history that has been cut at ``report_day``."""
    first, values = history.newest
    source, calendar, versions = history.source, history.source.calendar, history.publications
    issued = int(versions[-1]) if len(versions) else report_day
    has_versions = _can_learn_from(history)
    declared = 0
    if not has_versions:
        declared = max(len(values) - calendar.count(first, issued - source.incomplete_days), 0)
        values = values[: len(values) - declared]
    corrections: list[int] = []
    pauses: list[tuple[int, int]] = []
    values = repairs.fill_gaps(values, source.gaps, calendar)
    if series.is_count and not source.repairs:
        values = np.where(values < 0, np.nan, values)
    elif series.is_count:
        values, corrections = repairs.absorb_corrections(values, calendar)
    values, suspects = set_aside(
        series, source, first, values, around or Surroundings(), fills_in=has_versions
    )
    if series.is_count and source.repairs and calendar.is_daily and not source.private:
        values, pauses = _without_pauses(values, history if has_versions else None)
    padded = np.full(calendar.count(first, report_day), np.nan)
    padded[: len(values)] = values
    if np.array_equal(padded, history.newest[1]):
        # Most series need no repair, and then no copy either.
        padded = history.newest[1].view()
    padded.flags.writeable = False
    return Observed(
        series,
        first,
        padded,
        history,
        has_versions,
        corrections=tuple(date_of(first + at * calendar.step) for at in corrections),
        pauses=tuple(date_of(first + start) for start, _ in pauses),
        pause_lengths=tuple(stop - start for start, stop in pauses),
        suspects=suspects,
        declared_periods=declared,
    )


def _can_learn_from(history: History) -> bool:
    days = history.recent_publications
    periods = np.count_nonzero(np.diff(history.source.calendar.end_of(days))) + 1
    return bool(periods >= _FEWEST_VERSIONS and days[-1] - days[0] >= _FEWEST_DAYS)


def _without_pauses(
    values: Floats, versions: History | None
) -> tuple[Floats, list[tuple[int, int]]]:
    """Where late reports go to their own days, the last week's zeros are left to the nowcast."""
    repaired, pauses = repairs.spread_catch_up(values)
    last_week = len(values) - 7
    if versions is not None and pauses and pauses[-1][0] >= last_week and _fills_in(versions):
        return repairs.spread_catch_up(values, before=last_week)
    return repaired, pauses


def _fills_in(history: History) -> bool:
    published = history.publications[-11:-1]
    then, now = history.said(published - 1, published), history.said(published - 1)
    both = ~np.isnan(then + now)
    return bool(then[both].sum() < _FILLED * now[both].sum())
