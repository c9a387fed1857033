"""A series completed up to the origin, with the uncertainty of its newest periods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from covidmod.data.locations import TOTAL
from covidmod.data.repairs import interpolate, last_values
from covidmod.data.series import Series
from covidmod.data.snapshot import Snapshot
from covidmod.models.bridging import bridge
from covidmod.models.delay.learning import completion_of
from covidmod.models.scale import Scale, scale_of
from covidmod.plumbing.days import Floats

# A period that lacks less than this share looks complete.
_VISIBLE = 0.05


@dataclass(frozen=True, eq=False)
class Nowcast:
    """Every period that has ended, from the one that ends on ``first``, with no gaps."""

    series: Series
    first: int
    # Observed values, gaps interpolated, and expected values on the last ``estimated_periods``.
    values: Floats
    # Earlier errors on ``scale.log``, by row: for the incomplete periods, and the unknown ones.
    incomplete_errors: Floats
    unknown_errors: Floats
    # The least that each of the estimated periods can turn out.
    least: Floats
    scale: Scale
    # The share of its final value that each of the incomplete periods is thought to have.
    completeness: Floats
    # There are no versions to go by, and the newest periods merely look unfinished.
    is_guess: bool

    @property
    def unknown_periods(self) -> int:
        """Periods at the end with nothing usable reported. A model may bridge them itself."""
        return int(self.unknown_errors.shape[1])

    @property
    def estimated_periods(self) -> int:
        """Periods at the end that are incomplete or unknown."""
        return int(self.incomplete_errors.shape[1]) + self.unknown_periods

    @property
    def unsettled_periods(self) -> int:
        """Those of ``estimated_periods`` that are still to change enough to show in a chart."""
        errors = np.sqrt(np.mean(self.incomplete_errors**2, axis=0))
        visible = (np.abs(1 - self.completeness) > _VISIBLE) | (errors > 2 * _VISIBLE)
        least = min(len(visible), self.series.calendar.rules.unsettled)
        return max(int(np.logical_or.accumulate(visible).sum()), least) + self.unknown_periods

    @property
    def known(self) -> Floats:
        """The values up to the last period for which something is reported."""
        return self.values[: len(self.values) - self.unknown_periods]

    def continued(self, past: Floats, future: Floats) -> Floats:
        """Whole paths, from draws of the past and a ``future`` from the first unknown period."""
        reported = past.shape[1] - self.unknown_periods
        return np.hstack([past[:, : max(reported, 0)], future[:, max(-reported, 0) :]])

    def draw(self, paths: int, rng: np.random.Generator, periods: int | None = None) -> Floats:
        """Paths × the last ``periods``, by default ``rules.past``, as they may turn out.

        Each path repeats one earlier occasion's errors, upwards or downwards, so that neighbouring
        periods err together as they really do. The paths are centred on ``values``, and then those
        below ``least`` are raised to it.
        """
        past = periods or self.series.calendar.rules.past
        drawn = np.tile(last_values(self.values, past), (paths, 1))
        if days := min(self.estimated_periods, past):
            outcomes = [_resample(table, paths, rng) for table in self._outcomes]
            spread = np.hstack(outcomes)[:, -days:]
            mean = spread.mean(axis=0)
            spread *= self.values[-days:] / np.where(mean > 0, mean, 1)
            drawn[:, -days:] = np.maximum(self.scale.bounded(spread), self.least[-days:])
        return drawn

    @cached_property
    def _outcomes(self) -> list[Floats]:
        """What each row of errors would make of the incomplete periods, and of the unknown ones.

        Each array is 2 × rows × periods, with the errors taken upwards and then downwards.
        """
        logs = self.scale.log(self.values[len(self.values) - self.estimated_periods :])
        centres = np.split(logs, [self.incomplete_errors.shape[1]])
        pairs = zip(centres, (self.incomplete_errors, self.unknown_errors), strict=True)
        return [self.scale.exp(centre + np.array([errors, -errors])) for centre, errors in pairs]


def nowcast(
    snapshot: Snapshot, target: str = "cases", location: str = TOTAL, holidays: str = "NO"
) -> Nowcast:
    """Complete a series' newest periods, and bridge it to the origin."""
    key = ("nowcast", target, location, holidays)
    return snapshot.remember(key, lambda: _nowcast(snapshot, target, location, holidays))


def _nowcast(snapshot: Snapshot, target: str, location: str, holidays: str) -> Nowcast:
    seen = snapshot.observed(target, location)
    scale, completion = scale_of(seen), completion_of(snapshot, target, location, holidays)
    known = max(seen.calendar.count(seen.first, completion.last + 1), 1)
    values = interpolate(scale.working(seen.values))[:known].copy()
    values[known - len(completion.values) :] = completion.values
    unknown, unknown_errors = len(seen.values) - known, np.zeros((1, 0))
    if unknown:
        ahead, unknown_errors = bridge(seen.series, values, seen.first, unknown, holidays)
        values = np.concatenate([values, ahead])
    values = scale.natural(values)
    if np.array_equal(values, seen.values):
        # With hundreds of areas, the copies of complete series would add up.
        values = seen.values
    values.flags.writeable = False
    return Nowcast(
        seen.series,
        seen.first,
        values,
        completion.errors,
        unknown_errors,
        scale.natural(np.append(completion.least, np.zeros(unknown))),
        scale,
        completion.completeness,
        completion.is_guess,
    )


def _resample(outcomes: Floats, paths: int, rng: np.random.Generator) -> Floats:
    rows = rng.integers(outcomes.shape[1], size=(paths + 1) // 2)
    return np.concatenate(outcomes.take(rows, axis=1))[:paths]
