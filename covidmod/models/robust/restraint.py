"""From errors on the log scale to each path's expected values, without an upward drift.

Errors that are symmetric on the log scale put the mean above the centre. That suits an epidemic
that is growing, but not a falling one, a handful of cases, or one that is running out of people.
"""

import numpy as np

from covidmod.data.series import Stage
from covidmod.models.robust.recent import Recent
from covidmod.plumbing.days import Floats

# A period's count below which errors are mostly chance, which leaves the mean where it is.
_FEW = 4.5
# The share of the mean's excess that is taken away in a clear fall, and how clear it must be.
_IN_A_FALL, _CLEAR_FALL = 0.6, 0.05
# The daily growth that would be lost if everyone had been counted as a case. It is about what one
# in four infections being found, and four days from one infection to the next, would give.
_DEPLETION = 1.0


def expected_paths(
    recent: Recent, centre: Floats, factors: Floats, population: float | None
) -> Floats:
    """Paths × periods of working values, from a centre and the factors by which paths miss it."""
    # The factors apply to one more than a week's count.
    floor = 1 / recent.series.key_periods
    drift = factors.mean(axis=0) ** _share_taken(recent)
    expected = np.maximum((centre + floor) / drift * factors - floor, 0)
    if population and recent.series.is_count and recent.stage == Stage.INFECTION:
        return expected * _susceptible(recent, expected, population)
    return expected


def _share_taken(recent: Recent) -> float:
    """From 0, which makes the centre the median, to 1, which makes it the mean."""
    week = recent.calendar.per_week
    last, before = recent.values[-week:].sum(), recent.values[-2 * week : -week].sum()
    falling = (1 - np.tanh(np.log((last + 5) / (before + 5)) / (2 * _CLEAR_FALL))) / 2
    # The members that lead for weekly series foresee falls well, and need no such help.
    falling *= recent.calendar.is_daily
    few = 1 / (1 + (recent.level / _FEW) ** 4) if recent.series.is_additive else 0
    return float(1 - (1 - _IN_A_FALL * falling) * (1 - few))


def _susceptible(recent: Recent, expected: Floats, population: float) -> Floats:
    """Factors that bend a path down once its cases beyond the usual are a real part of the people.

    Slow depletion is already in the trend, so the loss is squared and small ones hardly count.
    """
    # A period's cases count once for that period and once more for each later one.
    period = np.arange(expected.shape[1])
    lasting = np.maximum(period - period[:, None] + 1, 0) * recent.calendar.step
    lost = np.maximum(expected - recent.usual, 0) @ (_DEPLETION * lasting / population)
    return np.asarray(1 / (1 + lost**2))
