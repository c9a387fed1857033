"""What the pooled models know of an area in a given week, from that week and earlier ones.

Everything is a difference of logs, so that a small area and a large one, or a mild winter and a
hard one, can teach the same lesson.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from covidmod.models.pooled.holidays import days_from_christmas
from covidmod.plumbing.days import Bools, Floats, Ints

# How many weeks ahead the models learn to forecast.
WEEKS_AHEAD = 8
WEEKS_IN_A_YEAR = 365.25 / 7
YEARS_USED = 6

_RECENT_WEEKS = 6
# The weeks around the same week of earlier years that are looked at.
_AROUND = (-6, -3, 2, 4, 6, 9)
# The days from Christmas that each have a feature, which is 1 then and 0 two weeks away.
_CHRISTMAS = (-35, -21, -7, 7, 21, 35)


def features(counts: Floats, known: Bools, ends: Ints) -> dict[str, Floats]:
    """By name, areas × weeks. The first row of ``counts`` is the main area, and there are no gaps.

    ``known`` is False where a gap has been filled in. Each area has features of its own,
    and those of the main area under names that begin with ``main``.
    """
    logs = np.log1p(counts)
    smooth = np.log1p((2 * counts + 2 * earlier(counts, 1) + earlier(counts, 2)) / 5)
    own = _course(logs) | _position(counts, smooth) | _earlier_years(counts, known, smooth)
    main = {f"main {name}": x[:1].repeat(len(x), axis=0) for name, x in own.items()}
    weeks = np.broadcast_to(np.arange(1.0, counts.shape[1] + 1), counts.shape)
    share = smooth - smooth[0]
    days = np.broadcast_to(days_from_christmas(ends), counts.shape)
    christmas = {f"christmas {at}": np.maximum(1 - np.abs(days - at) / 14, 0) for at in _CHRISTMAS}
    return (
        own
        | main
        | christmas
        | {"history": np.log(np.minimum(weeks, 156) / 52), "share": share - fading(share, 26)}
    )


def changes_ahead(counts: Floats, known: Bools) -> Floats:
    """Areas × weeks × ``WEEKS_AHEAD``: how log(1 + count) went on to change, or NaN."""
    logs = np.where(known, np.log1p(counts), np.nan)
    padded = np.hstack([logs, np.full((len(logs), WEEKS_AHEAD), np.nan)])
    later = sliding_window_view(padded[:, 1:], WEEKS_AHEAD, axis=1)
    return np.asarray(later - logs[:, :, None])


def earlier(values: Floats, weeks: int) -> Floats:
    """Each week's value so many weeks before. The first week stands in for those before it."""
    return values.take(_weeks_before(values.shape[1], weeks), axis=1)


@lru_cache(maxsize=64)
def _weeks_before(length: int, weeks: int) -> Ints:
    return np.maximum(np.arange(length) - weeks, 0)


def fading(values: Floats, half_life: float) -> Floats:
    """The mean up to each week, in which a week's weight halves in ``half_life`` weeks."""
    weights = 2 ** (np.arange(values.shape[1]) / half_life)
    return np.asarray(np.cumsum(values * weights, axis=1) / np.cumsum(weights))


def _course(logs: Floats) -> dict[str, Floats]:
    """The last weeks' growth, and how much of it is likely to be noise."""
    growth = logs - earlier(logs, 1)
    bend = np.abs(growth - earlier(growth, 1))
    return {f"growth {lag}": earlier(growth, lag) for lag in range(_RECENT_WEEKS)} | {
        "growth before": (earlier(logs, _RECENT_WEEKS) - earlier(logs, 10)) / 4,
        "chance": np.exp(-logs / 2),
        "roughness": np.log(fading(bend, 4) + 0.03) / 2 + 1,
        "usual roughness": np.log(fading(bend, 26) + 0.03) / 2 + 1,
    }


def _position(counts: Floats, smooth: Floats) -> dict[str, Floats]:
    """Where the level stands among earlier ones, and how many have been ill lately."""
    found = {}
    for weeks in (13, 60):
        found[f"below top {weeks}"] = (_highest(smooth, weeks) - smooth) / 2
        found[f"above bottom {weeks}"] = (smooth + _highest(-smooth, weeks)) / 2
    usual = np.log1p(fading(counts, 104))
    return found | {
        "above usual": (smooth - usual) / 2,
        "depletion": (np.log1p(fading(counts, 8)) - usual) / 2,
    }


def _highest(values: Floats, weeks: int) -> Floats:
    """The highest value of the ``weeks`` up to each week, from stretches that double in length."""
    covered = 1
    while covered < weeks:
        more = min(covered, weeks - covered)
        values, covered = np.maximum(values, earlier(values, more)), covered + more
    return values


def _earlier_years(counts: Floats, known: Bools, smooth: Floats) -> dict[str, Floats]:
    """The usual curve around this time of year. All are zero until a year has passed.

    Years are averaged as square roots, so that neither a winter without an epidemic nor a very
    hard one decides the curve.
    """
    week, roots = np.arange(counts.shape[1]), np.sqrt(counts + 1)
    roots = (earlier(roots, 1) + 2 * roots + roots[:, np.minimum(week + 1, week[-1])]) / 4
    years = min(YEARS_USED, len(week) // 52 + 1)
    then = week - np.round(WEEKS_IN_A_YEAR * np.arange(1, years + 1)).astype(int)[:, None]
    seen = known.take(np.maximum(then, 0), axis=1) * (then >= 0)
    count = seen.sum(axis=1)

    # Offsets × years × weeks, and then areas × offsets × weeks.
    around = np.clip(then + np.array([0, *_AROUND])[:, None, None], 0, week)
    total = np.einsum("aoyw,ayw->aow", roots.take(around, axis=1), seen.astype(float))
    any_year = count > 0
    usual = 2 * np.log(np.where(any_year[:, None], total / np.maximum(count, 1)[:, None], 1))
    now = usual[:, 0]
    found = {f"season {offset}": (usual[:, i] - now) / 2 for i, offset in enumerate(_AROUND, 1)}
    # How closely the growth over four weeks has lately followed the usual curve's.
    went, was_due = (smooth - earlier(smooth, 4)) * any_year, 2 * -found["season -3"]
    agreement = fading(went * was_due, 52) / (fading(went**2 + was_due**2, 52) / 2 + 0.01)
    return found | {
        "above season": (smooth - now) * any_year / 2,
        "years": np.sqrt(count) / 2,
        "agreement": agreement,
    }
