"""How many fall ill by chance, given how many are expected."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from covidmod.models.paths import mirrored_normal
from covidmod.plumbing.days import Floats

# From this expected count on, the expansion's probabilities are within 0.002 of Poisson's.
_SMALL_COUNT = 4


@dataclass(frozen=True, eq=False)
class Chance:
    """Standard normal draws, paths × periods: how many more fall ill than expected."""

    normal: Floats

    @classmethod
    def draw(cls, paths: int, periods: int, rng: np.random.Generator) -> Self:
        return cls(mirrored_normal(paths, periods, rng))

    def counts(self, expected: Floats, rng: np.random.Generator) -> Floats:
        """Return Poisson counts, each spread over the values that round to it.

        With whole numbers at its ends, a 50% interval for a few a day would hold some 65% of days.
        Small counts are drawn from ``rng``. The others follow from ``normal`` by the Cornish–Fisher
        expansion of Poisson's quantiles, which is several times as quick.
        """
        second, third = self._expansion
        root = np.sqrt(np.maximum(expected, _SMALL_COUNT))
        counts = expected + root * self.normal + second - third / root
        counts[counts < 0.5] = 0
        small = np.flatnonzero(expected < _SMALL_COUNT)
        drawn = rng.poisson(expected.take(small))
        counts.put(small, drawn + (drawn > 0) * (rng.random(len(drawn)) - 0.5))
        return np.asarray(counts)

    @cached_property
    def _expansion(self) -> tuple[Floats, Floats]:
        squares = self.normal**2
        return (squares - 1) / 6, self.normal * (squares + 2) / 72
