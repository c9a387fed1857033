"""Splitting a series into trend, calendar and noise, and carrying the first two forward.

The log of the expected count is a Gaussian process: a level whose growth fades, plus effects of
weekdays and holidays. Counts are overdispersed Poisson, so a few cases say little about growth,
and a day far from the rest is given less weight.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from covidmod.data.calendar import Calendar
from covidmod.data.series import Series, Stage
from covidmod.models.robust.recent import WINDOW_DAYS, Recent
from covidmod.models.robust.spread import RETENTION
from covidmod.plumbing.days import Floats, Ints

# Added to every count, so that a run of zeros has a finite log.
_FLOOR = 0.2
_WEEKDAY_SD = {Stage.INFECTION: 0.3, Stage.ADMISSION: 0.06, Stage.STAY: 0.01}
_WEEKDAY_MEMORY_DAYS = 4000
_OUTLIER_DEGREES_OF_FREEDOM = 4
# A jump in the level must be this many standard errors to be taken for one.
_SHIFT_SDS = 4.5
_ITERATIONS = 3


@dataclass(frozen=True)
class Dynamics:
    """How the log of the level is expected to move, by the day."""

    growth_sd: float
    # The share of today's growth that is left tomorrow.
    persistence: float
    # Days from one peak to the next, if growth is to swing back instead of fading.
    period: float = np.inf
    level_sd: float = 0.02


@dataclass(frozen=True, eq=False)
class Trend:
    """Logs, for the window and the periods ahead."""

    level: Floats
    calendar: Floats

    @property
    def expected(self) -> Floats:
        return np.maximum(np.exp(self.level + self.calendar) - _FLOOR, 0)


def fit_trend(recent: Recent, dynamics: Dynamics, days: int, offset: Floats | None = None) -> Trend:
    """The most probable trend. ``offset`` is a log level that it follows, apart from its own."""
    known, ends, span = recent.known, recent.ends(days), recent.calendar.per_week
    counts, size = recent.values[known] + _FLOOR, len(ends)
    noise = (recent.noise(0) + recent.nowcast_variance)[known]
    dispersion = _dispersion(recent.series)
    level = _level_covariance(dynamics, size, recent.calendar.step)[:, known]
    weekdays = _weekday_covariance(recent.calendar, int(ends[0]), size, recent.holidays)
    calendar = _WEEKDAY_SD[recent.stage] ** 2 * weekdays[:, known]

    padded = np.concatenate([counts[: span // 2], counts, counts[len(counts) - span // 2 :]])
    week = np.convolve(padded, np.ones(span) / span, "valid")
    prior = np.zeros(size) if offset is None else offset - offset[recent.last]
    prior = prior + np.log(week[-1])
    fitted = np.log((week + counts) / 2)
    shared, variance = level[known] + calendar[known], None
    for iteration in range(_ITERATIONS):
        residuals = _residuals(counts, fitted, recent.series)
        distrust = 1.0 if variance is None else _distrust(residuals / np.sqrt(variance))
        variance = noise + dispersion * np.exp(-fitted)
        working = fitted + residuals - prior[known]
        own = np.diag(variance * distrust)
        if iteration == 1 and (shift := _level_shift(shared + own, working, 4 * span)):
            start, jump = shift
            step = jump * (np.arange(size) >= known[start])
            level = level + np.outer(step, step[known])
            shared = level[known] + calendar[known]
        weights = np.linalg.solve(shared + own, working)
        fitted = prior[known] + working - variance * distrust * weights
    return Trend(prior + level @ weights, calendar @ weights)


def _dispersion(series: Series) -> float:
    """How much of a Poisson count's variance the series has by chance alone.

    Many of the patients in bed were there at the last count. Rates and shares count nobody.
    """
    if series.is_occupancy:
        return (1 - RETENTION**series.calendar.step) / 2
    return 1 if series.is_count else 0


def _distrust(surprises: Floats) -> Floats:
    """Factors for each period's variance. It is an outlier only if its neighbours are not."""
    if len(surprises) < 5:
        return np.ones(len(surprises))
    around = np.sort(surprises.take(_five_nearest(len(surprises))), axis=1)[:, 2]
    alone = np.minimum(surprises**2, (surprises - around) ** 2)
    return np.maximum((_OUTLIER_DEGREES_OF_FREEDOM + alone) / (_OUTLIER_DEGREES_OF_FREEDOM + 1), 1)


@lru_cache(maxsize=128)
def _five_nearest(periods: int) -> Ints:
    """Periods × 5: the positions of each period and its four nearest neighbours."""
    return np.clip(np.arange(periods) - 2, 0, periods - 5)[:, None] + np.arange(5)


def _level_shift(covariance: Floats, logs: Floats, lately: int) -> tuple[int, float] | None:
    """Where in the last periods the level jumped, if it plainly did, and by how much.

    A jump, as when the rules for testing change, must not be carried forward as growth.
    """
    starts = np.arange(max(len(logs) - lately, 1), len(logs) - 2)
    if not len(starts):
        return None
    steps = np.arange(len(logs))[:, None] >= starts
    solved = np.linalg.solve(covariance, steps)
    precision = np.sum(steps * solved, axis=0)
    jumps = logs @ solved / precision
    best = np.argmax(significance := jumps**2 * precision)
    return (starts[best], jumps[best]) if significance[best] > _SHIFT_SDS**2 else None


def _residuals(counts: Floats, fitted: Floats, series: Series) -> Floats:
    """Relative errors on the cube-root scale, where counts are near symmetric, without bias."""
    expected = np.exp(fitted)
    bias = np.minimum(1 / (3 * expected), 0.3) if series.is_additive else 0
    return 3 * (np.cbrt(counts / expected) - 1) + bias


@lru_cache(maxsize=32)
def _level_covariance(dynamics: Dynamics, periods: int, step: int) -> Floats:
    """The level moves by the day, and a period has the mean of its days."""
    size = periods * step
    day = np.arange(size)
    apart = np.abs(day[:, None] - day)
    swing = np.cos(2 * np.pi * apart / dynamics.period)
    changes = dynamics.growth_sd**2 * dynamics.persistence**apart * swing
    changes += dynamics.level_sd**2 * np.eye(size)
    since_origin = np.tri(size) - (day < WINDOW_DAYS)
    # The constant leaves the level at the origin free.
    daily = since_origin @ changes @ since_origin.T + 25
    return np.asarray(daily.reshape(periods, step, periods, step).mean(axis=(1, 3)))


@lru_cache(maxsize=16)
def _weekday_covariance(calendar: Calendar, first: int, periods: int, holidays: str) -> Floats:
    """Effects that sum to zero over a week and change slowly. Saturday resembles Sunday."""
    kinds = calendar.day_types(calendar.ends(first, periods), holidays)
    day, weekend = np.arange(len(kinds)), (kinds >= 5) - 2 / 7
    alike = (kinds[:, None] == kinds) - 1 / 7 + 2 * np.outer(weekend, weekend)
    return alike * np.exp(-day / _WEEKDAY_MEMORY_DAYS)[np.abs(day[:, None] - day)]
