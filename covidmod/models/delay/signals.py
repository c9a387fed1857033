"""The newest periods, of which so little is reported that other signals help.

A period has up to four signals: its own completed count, the period before, the trend of the weeks
before, and the count by registration date. They are pooled with heavy tails, so that one that is
far off, as during an outage in the register, is outvoted instead of averaged in.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from covidmod.plumbing.days import Floats

# Counting noise makes relative errors grow when there are fewer cases than this.
_NOISY_BELOW = 100
# The degrees of freedom of the signals' Student-t errors, and that density's height at zero.
_TAIL, _PEAK = 4, 0.375
# For the period before, the trend and the registered count. The first two say much the same.
_VOTES = np.array([0.5, 0.5, 1])
_FEWEST_EXAMPLES = 3
# The share of last week's growth that the trend carries on.
_DAMPING = 0.5
# The chance that a version is very late, and may then hold any share of what it should.
_LATE = 0.03
# The values tried are densest around the period's own count, whose error can be very small.
_GRID = np.linspace(-1, 1, 41) ** 3
_WIDTHS = np.gradient(_GRID)


@dataclass(frozen=True, eq=False)
class Signals:
    """Signals × versions, for the period that each version has at one age."""

    values: Floats
    # Days differ by weekday, so their signals are scaled. Weeks' signals are taken as they are.
    are_scaled: bool

    @classmethod
    def of(cls, earlier: Floats, registered: Floats | None) -> Self:
        """From versions × the periods of the two weeks before, the newest first."""
        week = earlier.shape[1] // 2
        last, before = earlier[:, :week].mean(axis=1), earlier[:, week:].mean(axis=1)
        trend = last * ((last + 10) / (before + 10)) ** (_DAMPING * (week + 1) / 2 / week)
        second = [] if registered is None else [registered]
        return cls(np.array([earlier[:, 0], trend, *second]), week > 1)

    def pooled(
        self, own: Floats, outcome: Floats, weights: Floats, recency: Floats, is_newest: bool
    ) -> tuple[Floats, float]:
        """Each version's estimate, and the newest one's log error from the chance that it is late.

        A signal weighs by how near it has come to the ``outcome`` of recent versions. Only the
        newest period can be very late, since earlier versions have vouched for the others.
        """
        guesses = np.vstack([np.log1p(own), self._guesses(outcome, weights)])
        noise = counting_noise(np.expm1(np.fmax(guesses[0], guesses[2]).clip(0)))
        misses = np.abs(np.log1p(outcome) - guesses) / noise
        # The first version had none before it to learn from.
        misses[:, 0] = np.nan
        counted = np.where(np.isnan(misses), 0, recency)
        tried = np.count_nonzero(counted, axis=1) >= _FEWEST_EXAMPLES
        if not tried[0]:
            return own, 0.0
        guesses[~tried] = np.nan
        misses, counted = np.nan_to_num(misses), counted + 1e-12
        usual = np.average(misses, axis=1, weights=counted)
        usual = np.average(np.minimum(misses, 2 * usual[:, None]), axis=1, weights=counted)
        pooled, doubt = _pool(guesses, np.maximum(usual, 1e-4)[:, None] * noise, _LATE * is_newest)
        return np.maximum(np.expm1(pooled), 0), float(np.nan_to_num(doubt[-1]))

    def _guesses(self, outcome: Floats, weights: Floats) -> Floats:
        """On log(1 + value), scaled by how each signal has compared with the outcome before."""
        logs = np.log1p(self.values)
        usable = ~np.isnan(logs + outcome)
        # The first version had none before it to complete its signals by.
        usable[:, 0] = False
        size = np.where(usable, np.sqrt(1 + np.fmin(self.values, outcome)), 0)
        log_ratio = np.where(usable, np.log1p(outcome) - logs, 0)
        with np.errstate(invalid="ignore"):
            shift = (size * log_ratio) @ weights.T / (size @ weights.T)
        if not self.are_scaled:
            shift[:2] = 0
        return np.asarray(logs + shift)


def counting_noise(counts: Floats) -> Floats:
    """How many times larger relative errors are at these counts than at very large ones."""
    return np.sqrt(1 + _NOISY_BELOW / (1 + counts))


def _pool(guesses: Floats, scales: Floats, late_chance: float) -> tuple[Floats, Floats]:
    """The posterior mean, and how much the chance of a late version adds to its error."""
    reach = np.fmax.reduce(np.abs(guesses - guesses[0]), axis=0) + 2 * scales[0]
    above = reach[:, None] * _GRID
    distance = (above - (guesses - guesses[0])[:, :, None]) / scales[:, :, None]
    # A signal that is missing is no surprise.
    surprise = np.log1p(np.fmax(distance**2 / _TAIL, 0)) * ((_TAIL + 1) / 2)
    others = np.exp(-np.tensordot(_VOTES[: len(guesses) - 1], surprise[1:], 1)) * _WIDTHS
    timely = others * _PEAK * np.exp(-surprise[0]) / scales[0, :, None]
    late = others * late_chance * np.exp(-np.abs(above)) * (above > 0)
    # Small chances of being late are in the earlier errors already, so the odds are squared.
    late *= late.sum(axis=1, keepdims=True) / timely.sum(axis=1, keepdims=True)
    total = (timely + late).sum(axis=1)
    shift = ((timely + late) * above).sum(axis=1) / total
    if_timely = (timely * above).sum(axis=1) / timely.sum(axis=1)
    squares = (late * (above - shift[:, None]) ** 2).sum(axis=1)
    squares += timely.sum(axis=1) * (if_timely - shift) ** 2
    return guesses[0] + shift, np.sqrt(squares / total)
