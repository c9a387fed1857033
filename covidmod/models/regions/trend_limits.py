"""The limits within which a week's cases stay if nothing has changed since the two weeks before.

The published test is Stavanger Aftenblad's, as described by Serigstad (2021): a gamma prior on the
weekly rate and Poisson counts give a negative binomial prediction for one week.
"""

from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from covidmod.plumbing.days import Floats

# Days of history from which the dispersion is estimated.
DISPERSION_DAYS = 182

_PRIOR_WEEKLY_RATE = 7 / 10_000
_LEVELS = (0.05, 0.95)
# The median of a squared standard normal variable.
_MEDIAN_SQUARE = 0.455
# The typical area's dispersion weighs as much as this many of an area's own weeks.
_BORROWED_WEEKS = 8
# However smooth a level has been, a change of a few per cent is no news.
_LEAST_LEVEL_NOISE = 0.03


def limits(
    earlier: ArrayLike, population: ArrayLike, dispersion: ArrayLike = 1
) -> tuple[Floats, Floats]:
    """The 5th and 95th percentiles of a week's cases, given the ``earlier`` two weeks' sum.

    ``dispersion`` multiplies the prediction's variance, and the prior's one case becomes one
    cluster of that size. At 1 this is the published test.
    """
    # SciPy is slow to import, and most commands never get here.
    from scipy.special import nbdtrik

    scale = 1 / (2 + 1 / (_PRIOR_WEEKLY_RATE * np.asarray(population)))
    mean = (np.asarray(earlier) + dispersion) * scale
    p = 1 / ((1 + scale) * dispersion)
    lower, upper = (np.ceil(nbdtrik(level, mean * p / (1 - p), p) - 1e-9) for level in _LEVELS)
    return lower + 0.0, upper + 0.0


def level_limits(logs: Floats) -> tuple[Floats, Floats]:
    """The 5th and 95th percentiles of the last week's level, for each row of areas × weeks.

    A level is no count, so its noise is read from how far its earlier weeks lay from the middle of
    their neighbours. ``logs`` and the limits are on the log scale.
    """
    bends = np.diff(logs[:, :-1], 2, axis=1) ** 2 / 6
    variance = _pooled(np.where(bends > 0, bends, np.nan), 1, _LEAST_LEVEL_NOISE**2, np.nan)
    # The mean of the two earlier weeks has half as much noise again.
    margin = NormalDist().inv_cdf(_LEVELS[1]) * np.sqrt(1.5 * variance)
    earlier = logs[:, -3:-1].mean(axis=1)
    return earlier - margin, earlier + margin


def estimate_dispersion(daily: Floats, per_week: int = 7) -> Floats:
    """For each row of areas × periods: its weeks' variance as a multiple of a Poisson count's.

    It is read from how far each week lies from the middle of its two neighbours, on the square
    root scale, so that steady growth does not count. The median keeps single outbreaks out.
    """
    weeks = sliding_window_view(daily, per_week, axis=1).sum(axis=2)
    neighbours = weeks[:, 2 * per_week :], weeks[:, per_week:-per_week], weeks[:, : -2 * per_week]
    after, middle, before = (2 * np.sqrt(week + 3 / 8) for week in neighbours)
    bends = (after - 2 * middle + before) ** 2 / 6
    bends[sum(neighbours) == 0] = np.nan
    return np.maximum(_pooled(bends, per_week, 0.01, 1), 1)


def _pooled(squares: Floats, per_week: int, least: float, untried: float) -> Floats:
    """Each area's variance from its squared errors, drawn towards that of the typical area."""
    table = pd.DataFrame(squares)
    own = (table.median(axis=1) / _MEDIAN_SQUARE).clip(lower=least).apply(np.log)
    own_weeks = table.count(axis=1) / per_week
    typical = own.median() if own_weeks.any() else np.log(untried)
    pooled = (own_weeks * own.fillna(0) + _BORROWED_WEEKS * typical) / (own_weeks + _BORROWED_WEEKS)
    return np.exp(np.asarray(pooled))
