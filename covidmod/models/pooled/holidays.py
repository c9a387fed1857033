"""How much holidays lower or raise a week's count, learned from the series' own earlier ones."""

from statistics import median

import numpy as np

from covidmod.plumbing.days import Floats, Ints, is_holiday, weekday

# The effect of one day off, on the log scale, is expected to be about this large.
_PRIOR_SD = 0.06
_LEAST_VARIANCE = 0.03**2


def days_off(ends: Ints, country: str) -> Floats:
    """Weeks × four kinds of working days lost, for the weeks that end on the days ``ends``.

    The kinds are public holidays, the other working days from Christmas Eve to the new year, and
    the same two in the week before, since people catch up on what they put off.
    """
    days = np.append(ends[0] - 7, ends)[:, None] - np.arange(7)
    public = is_holiday(days, country)
    since = days_from_christmas(days)
    between = (since >= -1) & (since <= 6)
    between &= (weekday(days) < 5) & ~public & bool(country)
    lost = np.stack([public.sum(axis=1), between.sum(axis=1)], axis=1).astype(float)
    return np.hstack([lost[1:], lost[:-1] / 2])


def days_from_christmas(days: Ints) -> Ints:
    """The days since the nearest 25 December, which are negative before it."""
    year = (days + 182).astype("datetime64[D]").astype("datetime64[Y]")
    return np.asarray(days - (year.astype("datetime64[D]").astype(np.int64) - 7))


def holiday_effects(counts: Floats, off: Floats) -> Floats:
    """The log effect in each week of ``off``, from a series of ``counts`` that may end earlier.

    A week is compared with the curve through its four neighbours, so that a wave's own bend is not
    taken for a holiday. Weeks that are far off for other reasons get less weight.
    """
    if len(counts) < 8:
        return np.zeros(len(off))
    bends, terms = np.diff(np.log1p(counts), 2) / 2, np.diff(off[: len(counts)], 2, axis=0) / 2
    known = ~np.isnan(bends)
    bends, terms, chance = bends[known], terms[known], 1.5 / (counts[1:-1][known] + 1)
    effects, prior = np.zeros(off.shape[1]), np.eye(off.shape[1]) / _PRIOR_SD**2
    for _ in range(4 * known.any()):
        misses = bends - terms @ effects
        variance = median((misses**2).tolist()) * 2 + chance + _LEAST_VARIANCE
        weighted = terms.T * 5 / (4 * variance + misses**2)
        effects[:] = np.linalg.solve(weighted @ terms + prior, weighted @ bends)
    return off @ effects
