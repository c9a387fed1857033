"""How a parent's count is shared among its areas, and how far off that rule has been.

An area's present share is its recent count, shrunk towards what its usual share of the parent's
count would give: the fewer cases it has, the more it borrows. The share then drifts back to the
usual one. The spread comes from the rule's own earlier errors, pooled over the sibling areas.
"""

from dataclasses import dataclass

import numpy as np

from covidmod.plumbing.days import Floats, Ints

# Days of a series that are used, and that only serve to start the shares off.
DAYS_USED = 365
WARM_UP = 7

_USUAL_HALF_LIFE = 180
# The shares start from the population's, with the weight of this many cases per area.
_PRIOR_CASES = 5
_ERRORS_HALF_LIFE = 90
# Below this count chance dominates an error, and above it errors grow in step with the count.
_CHANCE_BELOW = 10
# Earlier errors count most where the expected count was within about this factor of today's.
_ALIKE_FACTOR = 2.5
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class ShareRule:
    """Half-lives in days. Each of ``memories`` refines the share that the one before it gave."""

    memories: tuple[float, ...]
    # The weight of that earlier share, in cases.
    borrowed: float
    return_to_usual: float


# Daily counts are noisy, so the last few days decide. Of beds, the last count says nearly all.
COUNTS = ShareRule(memories=(7, 1.5), borrowed=3, return_to_usual=25)
BEDS = ShareRule(memories=(0.3,), borrowed=0.1, return_to_usual=14)


class Shares:
    """The shares of one division. ``counts`` is areas × periods of ``step`` days, or NaN.

    What the parent has beyond its areas, such as cases with no county, keeps a share of its own.
    """

    def __init__(
        self, counts: Floats, parent: Floats, sizes: Floats, rule: ShareRule, step: int
    ) -> None:
        self.counts, self.rule, self.step = counts, rule, step
        self.whole = np.maximum(parent, np.nansum(counts, axis=0))
        parts = np.vstack([counts, self.whole - counts.sum(axis=0)])
        whole = np.where(np.isnan(parts), np.nan, self.whole)

        def refined(share: Floats, half_life: float, weight: Floats | int) -> Floats:
            found, possible = np.split(_fading_sum(np.vstack([parts, whole]), half_life / step), 2)
            return np.asarray((found + weight * share) / (possible + weight))

        prior = np.append(sizes / sizes.sum(), _NEGLIGIBLE)[:, None]
        usual = present = refined(prior, _USUAL_HALF_LIFE, _PRIOR_CASES * len(sizes))
        for half_life in rule.memories:
            present = refined(present, half_life, rule.borrowed / present)
        self.usual = (usual / usual.sum(axis=0))[:-1]
        self.present = (present / present.sum(axis=0))[:-1]

    def expected(self, origins: Ints, leads: Ints) -> Floats:
        """Areas × origins × leads: the shares that the rule gives from each of these periods."""
        kept = 0.5 ** (leads * self.step / self.rule.return_to_usual)
        usual, present = self.usual[:, origins, None], self.present[:, origins, None]
        return np.asarray(usual + kept * (present - usual))

    def errors(self, steps: int) -> "ShareErrors":
        """The rule's errors 1 to ``steps`` periods ahead, had the parent's count been known."""
        days = self.counts.shape[1]
        origins, leads = np.arange(WARM_UP // self.step, days - steps), np.arange(1, steps + 1)
        share, ahead = self.expected(origins, leads), origins[:, None] + leads
        expected = share * self.whole[ahead]
        errors = (_steady(self.counts)[:, ahead] - _steady(expected)) / _room(share)
        usable = np.count_nonzero(~np.isnan(errors), axis=2) >= steps / 2
        usable &= ~np.isnan(self.counts[:, origins])
        recency = np.broadcast_to(
            0.5 ** ((days - origins) * self.step / _ERRORS_HALF_LIFE), usable.shape
        )
        level = np.log1p(expected.mean(axis=2))
        rows = errors[usable]
        # An error that is not known is taken to be the one before it, or else zero.
        for step in np.flatnonzero(np.isnan(rows).any(axis=0)):
            unknown = np.isnan(rows[:, step])
            rows[unknown, step] = rows[unknown, step - 1] if step else 0
        return ShareErrors(rows, level[usable], recency[usable])


@dataclass(frozen=True)
class ShareErrors:
    """One row per area and earlier origin, with the log count then expected and a weight."""

    rows: Floats
    levels: Floats
    weights: Floats

    def scatter(
        self, parent: Floats, share: Floats, leads: Ints, rng: np.random.Generator
    ) -> Floats:
        """An area's paths: its share of the parent's, each off by one earlier run of errors."""
        expected = parent * share
        distance = (self.levels - np.log1p(expected.mean())) / np.log(_ALIKE_FACTOR)
        weights = self.weights / (1 + distance**2) ** 2
        drawn = rng.choice(len(weights), size=len(parent), p=weights / weights.sum())
        errors = self.rows.take(drawn, axis=0).take(leads - 1, axis=1) * _room(share)
        return with_mean_of(expected, _moved(expected, errors))


def with_mean_of(expected: Floats, paths: Floats) -> Floats:
    """The mean is the forecast, and must not drift with the skew of the errors."""
    mean = paths.mean(axis=0)
    return np.where(mean > 0, paths * (expected.mean(axis=0) / np.where(mean, mean, 1)), expected)


def _steady(counts: Floats) -> Floats:
    """The scale on which a negative binomial count has the same variance at every level.

    It is the inverse hyperbolic sine of a square root. This is computed for every path of every
    area, and NumPy's own hyperbolic functions take several times as long as these formulas.
    """
    return np.log(_exp_of_steady(counts))


def _exp_of_steady(counts: Floats) -> Floats:
    relative = counts / _CHANCE_BELOW
    return np.sqrt(relative) + np.sqrt(relative + 1)


def _moved(counts: Floats, errors: Floats) -> Floats:
    """The counts with errors added on the scale of :func:`_steady`. None falls below zero."""
    moved = np.maximum(_exp_of_steady(counts) * np.exp(errors), 1)
    return _CHANCE_BELOW / 4 * (moved - 1 / moved) ** 2


def _room(share: Floats) -> Floats:
    """An area that is nearly all of its parent cannot differ much from it."""
    return np.sqrt(np.maximum(1 - share, 1e-6))


def _fading_sum(values: Floats, half_life: float) -> Floats:
    """The sum up to each period, whose weight halves with each ``half_life`` known periods."""
    sums = np.nan_to_num(values.T.copy())
    kept = np.where(np.isnan(values.T), 1, 0.5 ** (1 / half_life))
    for period in range(1, len(sums)):
        sums[period] += kept[period] * sums[period - 1]
    return sums.T
