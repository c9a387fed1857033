"""The no-change forecast that every model has to beat."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from covidmod.config import Settings
from covidmod.data.needs import Needs
from covidmod.data.snapshot import Snapshot
from covidmod.models.nowcast import Nowcast, nowcast
from covidmod.models.paths import Paths, mirrored
from covidmod.models.protocol import coefficient_table
from covidmod.plumbing.days import Floats, day_number

_NEEDS = Needs(days=21)
_DAYS_OF_ERRORS = 180


@dataclass(frozen=True)
class Baseline:
    """Occupancy stays at its last count, and other series at the mean of their last week.

    The intervals are those that this rule's own errors had over the last half year.
    """

    settings: Settings

    def fit(self, snapshot: Snapshot) -> "BaselineFit":
        _NEEDS.require(snapshot, "the baseline")
        holidays = self.settings.forecast.holidays
        current = [nowcast(snapshot, s.name, holidays=holidays) for s in snapshot.current]
        return BaselineFit(snapshot, list(filter(_has_enough_history, current)))


@dataclass(frozen=True)
class BaselineFit:
    snapshot: Snapshot
    series: list[Nowcast]

    def coefficients(self) -> pd.DataFrame:
        return coefficient_table()

    def simulate(self, days: int, paths: int, rng: np.random.Generator) -> Paths:
        origin = self.snapshot.origin
        values = {s.series.name: no_change(s, origin, days, paths, rng) for s in self.series}
        return Paths(origin, values, self.snapshot.contents.series)


def _has_enough_history(whole: Nowcast) -> bool:
    return len(whole.known) >= whole.series.calendar.periods(_NEEDS.days)


def no_change(
    whole: Nowcast, origin: dt.date, days: int, paths: int, rng: np.random.Generator
) -> Floats:
    """Paths that repeat, upwards or downwards, a stretch of the series' past relative changes."""
    calendar, scale = whole.series.calendar, whole.scale
    steps = whole.unknown_periods + calendar.ahead(day_number(origin), days)
    window = 1 if whole.series.is_occupancy else calendar.per_week
    recent = whole.known[-(calendar.periods(_DAYS_OF_ERRORS) + steps) :]
    level = np.convolve(recent, np.full(window, 1 / window), "valid")
    outcome = scale.log(recent[window - 1 :])

    # A short history is replayed several times over, each stretch from where the last one ended.
    stretch = min(steps, (len(level) - 1) // 2)
    changes, reached = [], np.zeros((paths, 1))
    for _ in range(0, steps, stretch):
        start = rng.integers(len(level) - stretch, size=((paths + 1) // 2, 1))
        change = outcome[start + np.arange(1, stretch + 1)] - scale.log(level[start])
        changes.append(reached + mirrored(change, paths))
        reached = changes[-1][:, -1:]
    future = scale.exp(scale.log(level[-1]) + np.hstack(changes)[:, :steps])

    # The mean is the forecast, so it must not drift with the skew of the paths.
    mean = future.mean(axis=0)
    if level[-1] > 0:
        future *= level[-1] / np.where(mean > 0, mean, 1)
    return whole.continued(whole.draw(paths, rng), scale.bounded(future))
