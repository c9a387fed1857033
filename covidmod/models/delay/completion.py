"""What is known about the periods of one series that are still expected to change."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from covidmod.data.calendar import Calendar
from covidmod.plumbing.days import Floats

# A period that lacks less than this share, and has a smaller error than that, is complete.
_NEGLIGIBLE_SHARE, _NEGLIGIBLE_ERROR = 0.003, 0.02
# A period with this share may be used as its estimate once it is so many days old, or weeks.
_MOSTLY_IN, _WAIT_DAYS, _WAIT_WEEKS = 0.85, 14, 1


@dataclass(frozen=True, eq=False)
class Completion:
    """Consecutive periods, oldest first, of which the last ends on the day number ``last``.

    Earlier periods are complete, and later ones unknown. Values are on the working scale.
    """

    last: int
    values: Floats = field(default_factory=lambda: np.zeros(0))
    # The share of its final value that each period is thought to have.
    completeness: Floats = field(default_factory=lambda: np.zeros(0))
    # Equally likely rows of errors on log(1 + value), with a column for each period.
    errors: Floats = field(default_factory=lambda: np.zeros((1, 0)))
    # The least that each period can turn out: what is reported, unless counts are often withdrawn.
    least: Floats = field(default_factory=lambda: np.zeros(0))
    # Nothing but the shape of the series says that it is incomplete. The fall may be real.
    is_guess: bool = False

    def trimmed(self, most: int) -> Self:
        """Without the periods that are as good as complete, and with at most ``most``."""
        matters = np.abs(1 - self.completeness) > _NEGLIGIBLE_SHARE
        matters |= np.sqrt(np.mean(self.errors**2, axis=0)) > _NEGLIGIBLE_ERROR
        at = max(int(np.argmax(np.append(matters, True))), len(matters) - most)
        # A copy frees the errors of the other periods, which add up over hundreds of areas.
        errors = np.copy(self.errors[:, at:])
        columns = self.values[at:], self.completeness[at:], errors, self.least[at:]
        return type(self)(self.last, *columns, self.is_guess)

    def shares(self, periods: int) -> Floats:
        """The completeness of the last ``periods`` periods up to ``last``."""
        return np.append(np.ones(periods), self.completeness)[len(self.completeness) :]

    def longest_wait(self, calendar: Calendar) -> int:
        """How many periods at most are left out where only complete ones are wanted."""
        usual = _WAIT_DAYS if calendar.is_daily else _WAIT_WEEKS
        return min(max(usual, self.short_of(_MOSTLY_IN)), calendar.rules.longest_bridge)

    def short_of(self, share: float) -> int:
        """How many periods, counted back from the last, it takes before all have this share."""
        return int(np.logical_or.accumulate(self.completeness < share).sum())
