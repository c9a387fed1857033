"""The last twelve weeks of a series, and how far each period can be trusted."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from covidmod.data.calendar import Calendar
from covidmod.data.series import Series, Stage
from covidmod.data.snapshot import Snapshot
from covidmod.models.nowcast import nowcast
from covidmod.models.scale import Scale
from covidmod.plumbing.days import Floats, Ints, day_number

WINDOW_DAYS = 84
_BED_COUNTS_NEEDED = 5
_NOISE_PERIODS = 43
# Of the variation from period to period. The rest is real change in the level.
_NOISE_SHARE = 0.7
_LEAST_NOISE = 0.03
# The noise to assume until there are this many changes to measure it by.
_UNTRIED_NOISE, _FEWEST_JUMPS = 0.1, 3
_HOLIDAY_NOISE = 0.2
# A nowcast with this relative error is worth half a period of data.
_HALF_A_PERIOD = 0.1


@dataclass(frozen=True, eq=False)
class Recent:
    """The periods of the last ``WINDOW_DAYS`` that had ended by the day number ``origin``."""

    series: Series
    origin: int
    holidays: str
    # Values here, and the models' central forecasts, are working values on this scale.
    scale: Scale
    # Nowcast values, with gaps and unknown periods filled in.
    values: Floats
    # The positions of the periods for which something was reported.
    known: Ints
    # Of the log of each value.
    nowcast_variance: Floats
    # The mean of the last year, or of as much as there is.
    usual: float

    @property
    def calendar(self) -> Calendar:
        return self.series.calendar

    @property
    def stage(self) -> Stage:
        return self.series.stage or Stage.INFECTION

    @cached_property
    def last(self) -> int:
        """The position of the last known period."""
        return int(self.known[-1])

    @property
    def unknown_periods(self) -> int:
        return len(self.values) - 1 - self.last

    @property
    def is_long_enough(self) -> bool:
        """Whether enough periods have values. Occupancy need only be counted now and then."""
        needed = self.calendar.rules.least_recent
        counted = min(_BED_COUNTS_NEEDED, needed) if self.series.is_occupancy else needed
        return len(self.known) >= counted and self.last + 1 - self.known[0] >= needed

    @cached_property
    def level(self) -> float:
        """The mean of the last week."""
        return float(self.values[-self.calendar.per_week :].mean())

    def ends(self, days: int) -> Ints:
        """The last days of the window's periods, and of those that end in the next ``days``."""
        calendar, window = self.calendar, len(self.values)
        first = calendar.end_of(self.origin + 1) - window * calendar.step
        return calendar.ends(first, window + calendar.ahead(self.origin, days))

    def to_come(self, days: int) -> int:
        """How many periods follow the last known one, up to ``days`` after the origin."""
        return self.unknown_periods + self.calendar.ahead(self.origin, days)

    def noise(self, days: int) -> Floats:
        """For each of :meth:`ends`, the relative variance around the trend, beyond chance."""
        ends = self.ends(days)
        if self.series.is_occupancy:
            return np.full(len(ends), (_LEAST_NOISE / 3) ** 2)
        holidays = _holiday_noise(self.calendar, int(ends[0]), len(ends), self.holidays)
        return self._overdispersion + holidays

    @cached_property
    def _overdispersion(self) -> float:
        # The change in the change from a week before is free of trend and weekday.
        week = self.calendar.per_week
        counts = self.values[self.known[0] : self.last + 1][-_NOISE_PERIODS:] + 0.5
        logs = np.log(counts)
        jumps = np.sort(np.abs(np.diff(logs[week:] - logs[:-week])))
        if len(jumps) < _FEWEST_JUMPS:
            return _UNTRIED_NOISE**2
        typical = np.minimum(jumps, 4 * jumps[len(jumps) // 2]).mean()
        # A jump is made of four days, or of three weeks of which the middle one counts twice.
        variance = np.pi / 2 * typical**2 / (4 if self.calendar.is_daily else 6)
        if self.series.is_count:
            variance -= np.mean(1 / (np.convolve(counts, np.ones(week) / week, "valid") + 0.7))
        return float(_NOISE_SHARE * max(variance, 0) + _LEAST_NOISE**2)

    def lead(self, periods: int) -> Floats:
        """The age in days of what is known, at the end of each period after the last known one.

        An incomplete period counts as part of one.
        """
        lost = self.nowcast_variance / (self.nowcast_variance + _HALF_A_PERIOD**2)
        return (np.arange(1, periods + 1) + float(lost.sum())) * self.calendar.step


@lru_cache(maxsize=16)
def _holiday_noise(calendar: Calendar, first: int, periods: int, holidays: str) -> Floats:
    """The variance that a holiday adds to its period, and to the next."""
    holiday = calendar.has_holiday(calendar.ends(first - calendar.step, periods + 1), holidays)
    return np.asarray((holiday[1:] + holiday[:-1] / 3) * _HOLIDAY_NOISE**2)


def recent_series(snapshot: Snapshot, holidays: str) -> dict[str, Recent]:
    """Each target that runs up to the origin, or nearly, and has enough values in the window."""

    def collect() -> dict[str, Recent]:
        found = [_recent(snapshot, series, holidays) for series in snapshot.current]
        return {recent.series.name: recent for recent in found if recent.is_long_enough}

    return snapshot.remember(("recent", holidays), collect)


def _recent(snapshot: Snapshot, series: Series, holidays: str) -> Recent:
    seen, whole = snapshot.observed(series.name), nowcast(snapshot, series.name, holidays=holidays)
    window = series.calendar.periods(WINDOW_DAYS)
    working = whole.scale.working(whole.values)
    tail = working[-window:]
    values = np.concatenate([np.full(window - len(tail), tail[0]), tail])
    reported = np.zeros(window, dtype=bool)
    reported[-len(tail) :] = ~np.isnan(seen.values[-window:])
    variance = np.zeros(window)
    stop = max(window - whole.unknown_periods, 0)
    incomplete = slice(max(window - whole.estimated_periods, 0), stop)
    squares = np.mean(whole.incomplete_errors**2, axis=0)
    variance[incomplete] = squares[len(squares) - (stop - incomplete.start) :]
    reported[incomplete], reported[stop:] = True, False
    usual = float(working[-series.calendar.periods(365) :].mean())
    origin, known = day_number(snapshot.origin), np.flatnonzero(reported)
    return Recent(series, origin, holidays, whole.scale, values, known, variance, usual)
