"""The Moving Epidemic Method (MEM) of Vega, Lozano and others (2013, 2015).

It finds the epidemic weeks of each earlier season, and sets thresholds from the highest values
before, during and after them. The constants are the defaults of the authors' R package, mem 2.19.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from statistics import NormalDist

import numpy as np

from covidmod.plumbing.days import Floats, Ints

FEWEST_SEASONS = 2
MOST_SEASONS = 10
# The epidemic is lengthened for as long as one more week adds this per cent of the season's sum.
_LEAST_GAIN = 2.8
# About this many values are pooled for each threshold, however many seasons there are.
_POOLED = 30


class Intensity(IntEnum):
    BASELINE = 0
    LOW = 1
    MEDIUM = 2
    HIGH = 3
    VERY_HIGH = 4


@dataclass(frozen=True)
class Thresholds:
    """Weekly values in the series' own unit. ``post_epidemic`` is NaN if it cannot be set."""

    epidemic: float
    post_epidemic: float
    medium: float
    high: float
    very_high: float

    def intensity(self, value: float) -> Intensity:
        """Return the level of a week's value. It is the lowest up to the epidemic threshold."""
        if value <= self.epidemic:
            return Intensity.BASELINE
        passed = sum(bool(value > limit) for limit in (self.medium, self.high, self.very_high))
        return Intensity(Intensity.LOW + passed)


def thresholds(seasons: Sequence[Floats]) -> Thresholds | None:
    """The thresholds from the last ten of these seasons, which are weekly values without gaps.

    There are none with fewer than two seasons, or if the epidemics leave no weeks before them.
    """
    seasons = [season for season in seasons if season.sum() > 0][-MOST_SEASONS:]
    if len(seasons) < FEWEST_SEASONS:
        return None
    from_each = max(1, round(_POOLED / len(seasons)))
    phases = [np.split(season, epidemic_weeks(season)) for season in seasons]
    before, during, after = (
        np.concatenate([np.sort(weeks)[-from_each:] for weeks in phase])
        for phase in zip(*phases, strict=True)
    )
    if len(before) < 2:
        return None
    added = 1 if during.min() == 0 else 0
    logs = _normal_quantiles(np.log(during + added), 0.4, 0.9, 0.975)
    medium, high, very_high = (np.exp(logs) - added).tolist()
    (epidemic,), (post_epidemic,) = _normal_quantiles(before, 0.95), _normal_quantiles(after, 0.95)
    return Thresholds(epidemic, post_epidemic, medium, high, very_high)


def epidemic_weeks(season: Floats) -> tuple[int, int]:
    """The position of the season's first epidemic week, and of the first week after them."""
    running = np.concatenate([[0], season.cumsum()])
    sums = running.take(_stretch_ends(len(season))) - running
    largest_share = 100 * sums.max(axis=1) / running[-1]
    small_gains = np.flatnonzero(np.diff(_smoothed(largest_share)) < _LEAST_GAIN)
    length = max(int(small_gains[0]), 1) if len(small_gains) else len(season)
    start = int(sums[length, : len(running) - length].argmax())
    return start, start + length


@cache
def _stretch_ends(weeks: int) -> Ints:
    """Lengths × first weeks. A stretch that would pass the season's end is cut there."""
    week = np.arange(weeks + 1)
    return np.minimum(week[:, None] + week, weeks)


def _smoothed(values: Floats) -> Floats:
    """At each point, the value of a straight line that is fitted with Gaussian weights."""
    return np.maximum(_smoother(len(values)) @ values, 0)


@cache
def _smoother(length: int) -> Floats:
    distance = np.arange(length) - np.arange(length)[:, None]
    weights = np.exp(-(distance**2) / 2)
    s0, s1, s2 = ((weights * distance**power).sum(axis=1, keepdims=True) for power in range(3))
    return np.asarray(weights * (s2 - s1 * distance) / (s0 * s2 - s1**2))


def _normal_quantiles(values: Floats, *levels: float) -> list[float]:
    """The quantiles of a normal distribution with these values' mean and standard deviation."""
    if len(values) < 2:
        return [np.nan] * len(levels)
    mean, deviation = float(values.mean()), float(values.std(ddof=1))
    return [mean + NormalDist().inv_cdf(level) * deviation for level in levels]
