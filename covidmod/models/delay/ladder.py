"""How complete each period is, learned from how earlier periods filled in.

This is the chain ladder, worked from the oldest period to the newest. Old periods follow the tail.
A young period's completeness is the share that periods like it had at the same age, of what they
are now expected to end at. Every version is completed in this way from the versions before it, so
that the method's errors can be seen.
"""

from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from covidmod.models.delay.signals import Signals
from covidmod.models.delay.tail import tail_completeness
from covidmod.models.delay.triangle import Triangle, by_step
from covidmod.plumbing.days import Floats, Ints

# Periods are young up to the first of these ages, and get help from other signals up to the second.
_YOUNG_DAYS, _YOUNG_WEEKS = 12, 3
_HELPED_DAYS, _HELPED_WEEKS = 4, 1
# A version counts half as much as one that is this many days newer, or this many weeks.
_HALF_LIFE_DAYS, _HALF_LIFE_WEEKS = 16, 10
# What a period counts for if it is of another kind, and again if its version is.
_OTHER_DAY, _OTHER_WEEK = 0.07, 0.55
# The tail's share, which ignores the weekday, counts as so many examples at age 0. Its weight
# doubles every few days, and is larger where there are too few cases to tell weekdays apart.
_TAIL_EXAMPLES, _TAIL_DOUBLES, _CASES_FOR_WEEKDAY = 0.1, 3, 5
# The parent's completeness is worth as much as so many of an area's own cases.
_PARENT_CASES = 150
# The week before is worth as much as so many cases, in judging what is still to come.
_PRIOR_CASES = 8
# An example counts half if it misses by so many median misses, or was this much too high at first.
_OUTLYING, _WITHDRAWN = 3.0, 0.06
# A row for the period in which a version is published is used once so many have had one.
_FEWEST_STUBS = 3
_NEARLY_ALL = 0.9
# However erratic the versions are, no period ends at more times the largest value in them.
_LARGEST_FACTOR = 10


@dataclass(frozen=True, eq=False)
class Ladder:
    """Versions × ages: what each version reported, and what could be made of it at the time."""

    triangle: Triangle
    reported: Floats
    # The share of the final value that was expected to be in.
    completeness: Floats
    expected: Floats
    # What the newest version expects of the same periods.
    outcome: Floats
    # By age, the error on log(1 + value) that the newest version has because it may be late.
    doubt: Floats


def climb(
    triangle: Triangle,
    holidays: str,
    registered: Floats | None = None,
    parent: Floats | None = None,
) -> Ladder:
    """Complete every version.

    ``registered`` is a second count of the triangle's periods, and ``parent`` the completeness by
    age of the area that this one is part of.
    """
    calendar, own = triangle.calendar, triangle.own
    rows, week = np.arange(len(own)), calendar.per_week
    completeness = tail_completeness(triangle)
    ages = completeness.shape[1]
    reported, final = triangle.by_age(triangle.values, ages), triangle.values.copy()
    # Some sources have nothing to say until a few periods have passed.
    lag = min(int(np.argmax(~np.isnan(reported[-1, 1:]))), calendar.rules.longest_bridge)
    young = lag + by_step(calendar, _YOUNG_DAYS, _YOUNG_WEEKS)
    helped = lag + by_step(calendar, _HELPED_DAYS, _HELPED_WEEKS)
    examples = _Examples.of(triangle, reported[:, lag + 1 : lag + 2 * week + 2], holidays)

    def with_parent(share: Floats, at: int | slice) -> Floats:
        trust = examples.cases / (examples.cases + _PARENT_CASES)
        return share if parent is None else trust * share + (1 - trust) * parent[at]

    old = slice(young + 1, ages)
    completeness[:, old] = np.maximum(with_parent(completeness[:, old], old), 1 / _LARGEST_FACTOR)
    final[rows[:, None], own[:, None] - np.arange(ages)[old]] = (reported / completeness)[:, old]
    doubt, ceiling = np.zeros(ages), _LARGEST_FACTOR * (np.nan_to_num(reported).max() + 1)
    for age in range(young, -1, -1):
        periods, counts = own - age, reported[:, age]
        outcome = np.append(final[-1, periods[:-1]], np.nan)
        tried = np.count_nonzero(~np.isnan(counts + outcome))
        if age <= helped and tried < (1 if age else _FEWEST_STUBS):
            # Nothing shows what a value this young is worth, so it is taken as unknown.
            final[rows, periods] = np.nan
            continue
        weights = examples.weights(periods)
        share = examples.share(counts, final[:, periods], weights, completeness[:, age], age - lag)
        completeness[:, age] = share = with_parent(share, age)
        earlier = final[rows[:, None], periods[:, None] - np.arange(1, 2 * week + 1)]
        expected = completed(counts, share, np.nansum(earlier[:, :week], axis=1) / week)
        if age <= helped and (np.abs(outcome - counts) > 1e-6).any():
            signals = Signals.of(earlier, None if registered is None else registered[periods])
            pooled, doubt[age] = signals.pooled(
                expected, outcome, weights, examples.recency[-1], is_newest=age <= lag + 1
            )
            # Where nearly all is reported, the other signals can at most double what is to come.
            is_capped = (share > _NEARLY_ALL) & (age > lag + 1)
            most = np.where(is_capped, expected + np.abs(expected - counts), np.inf)
            # They never take away what is reported, so an outbreak is not smoothed down.
            expected = np.clip(pooled, np.minimum(expected, counts), most)
        final[rows, periods] = np.minimum(expected, ceiling)
    outcome = final[-1, own[:, None] - np.arange(ages)]
    return Ladder(triangle, reported, completeness, triangle.by_age(final, ages), outcome, doubt)


def completed(reported: Floats, completeness: Floats, usual: Floats | float) -> Floats:
    """What is reported, and what is expected to come.

    A large count is simply scaled up. A small one says little about what is missing, which then
    follows the ``usual`` count of the periods before.
    """
    rate = (reported + _PRIOR_CASES) / (completeness + _PRIOR_CASES / (usual + 0.1))
    return np.maximum(reported + (1 - completeness) * rate, 0)


@dataclass(frozen=True, eq=False)
class _Examples:
    """How much each earlier version says about a later one."""

    triangle: Triangle
    # The usual count of a period, by version.
    level: Floats
    # Versions × versions, with zeros where the second is not earlier than the first.
    recency: Floats
    # The kind of each period.
    kinds: Ints

    @classmethod
    def of(cls, triangle: Triangle, newest: Floats, holidays: str) -> "_Examples":
        calendar, apart = triangle.calendar, triangle.own[:, None] - triangle.own
        half_life = by_step(calendar, _HALF_LIFE_DAYS, _HALF_LIFE_WEEKS)
        recency = np.where(apart > 0, 0.5 ** (np.abs(apart) / half_life), 0)
        # Days are told apart by weekday, and weeks by whether they have a holiday.
        kind_of = calendar.day_types if calendar.is_daily else calendar.has_holiday
        kinds = kind_of(triangle.ends, holidays).astype(np.int64)
        level = np.nan_to_num(newest).mean(axis=1)
        return cls(triangle, level, recency, kinds)

    @cached_property
    def cases(self) -> float:
        """About how many cases the newest version has to learn from at each age."""
        return float(self.recency[-1] @ self.level)

    def weights(self, periods: Ints) -> Floats:
        """Versions × versions, for the period that each version has at one age."""
        return self._by_version * self._likeness(periods)

    @cached_property
    def _by_version(self) -> Floats:
        """A version is of the same kind as the newest period that had ended by then."""
        return self.recency * self._likeness(self.triangle.own - 1)

    def _likeness(self, periods: Ints) -> Floats:
        other = _OTHER_DAY if self.triangle.calendar.is_daily else _OTHER_WEEK
        kinds = self.kinds[periods]
        return np.where(kinds[:, None] == kinds, 1, other)

    def share(
        self, counts: Floats, finals: Floats, weights: Floats, tail: Floats, age: int
    ) -> Floats:
        """For each version, the examples' counts as a share of what it expects them to end at."""
        is_known = ~np.isnan(finals + counts)
        counts, finals = np.where(np.isnan(counts), 0, counts), np.where(is_known, finals, 0)
        # Square roots weigh a version by its precision, without letting one peak decide.
        precision = 1 / np.sqrt(1 + self.level)
        worth = precision * is_known[-1]
        worth[-1] = 0
        weights = weights * is_known * (worth * _ordinariness(counts, finals[-1], weights, worth))
        # A weekly series has no weekdays to smooth over, so the tail is only its last resort.
        prior = 0.01
        if self.triangle.calendar.is_daily:
            prior = _TAIL_EXAMPLES * 2 ** (age / _TAIL_DOUBLES)
            prior += _CASES_FOR_WEEKDAY / (1 + self.level[-1])
        cases = prior / precision
        return np.asarray(
            (weights @ counts + cases * tail) / (np.einsum("ij,ij->i", weights, finals) + cases)
        )


def _ordinariness(counts: Floats, finals: Floats, weights: Floats, worth: Floats) -> Floats:
    """From 0 to 1: how well each example agrees with those like it, both earlier and later.

    One week that was very late, or counted twice, must not be expected to happen every week.
    """
    if not worth.any():
        return worth
    near = weights + weights.T
    ratio = np.log((counts + 1) / (finals + 1))
    miss = np.abs(
        ratio - np.log((near @ (worth * counts) + 1e-3) / (near @ (worth * finals) + 1e-3))
    )
    chance = 2 / np.sqrt(np.minimum(counts, finals) + 1)
    outlying = miss / (_OUTLYING * median(miss[worth > 0].tolist()) + chance)
    most = 0.2 if np.count_nonzero(worth) >= _FEWEST_STUBS else 0
    usual = min(max(median(ratio[worth > 0].tolist()), 0), most)
    withdrawn = np.maximum(ratio - usual, 0) / (_WITHDRAWN + chance)
    return np.asarray(1 / (1 + outlying**4) / (1 + withdrawn**4))
