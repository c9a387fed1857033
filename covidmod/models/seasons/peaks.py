"""The week and the height of the season's peak, from the forecast's sample paths."""

from dataclasses import dataclass

import numpy as np

from covidmod.data.repairs import interpolate
from covidmod.data.series import Kind
from covidmod.models.chance import Chance
from covidmod.models.paths import Paths, mirrored
from covidmod.models.seasons.continuation import continued
from covidmod.models.seasons.course import MOST_MISSING, Course
from covidmod.models.seasons.weeks import by_week
from covidmod.plumbing.days import Floats, Ints, day_number

# Sources revise even old weeks: mostly by a few per cent, and now and then by much more.
_REVISION = 0.025
_REVISION_TAILS = 3


@dataclass(frozen=True, eq=False)
class Peak:
    """The highest week of a season, as far as it can be foreseen."""

    # The last day of each of the season's weeks, and the chance that it is the highest.
    ends: Ints
    chances: Floats
    # The highest weekly value of each sample path.
    sizes: Floats
    # The chance that the highest week had ended by the origin.
    passed: float

    def week_at(self, level: float) -> int:
        """The last day of the week that is this quantile of the peak's time."""
        return int(self.ends[np.searchsorted(self.chances.cumsum(), level)])


def forecast_peak(
    course: Course,
    paths: Paths,
    rng: np.random.Generator,
    *,
    is_revised: bool = False,
    since: int = 0,
) -> Peak | None:
    """Follow each path to the end of the season, and note its highest week.

    There is no forecast without an earlier season to follow, or if so many of this season's
    weeks are missing that the peak may have been among them. With ``is_revised``, the weeks that
    have been reported may still change a little. Weeks that end before the day number
    ``since`` cannot be the peak.
    """
    series, ends = course.series, course.season.ends
    if not course.earlier or np.isnan(course.in_season).sum() > MOST_MISSING * len(ends):
        return None
    so_far = _so_far(course, paths)
    if so_far.shape[1] == 0:
        return None
    weekly = continued(so_far, list(course.earlier.values()), len(ends), rng)
    if series.is_count:
        expected = np.ascontiguousarray(weekly[:, so_far.shape[1] :])
        counts = Chance.draw(len(expected), expected.shape[1], rng).counts(expected, rng)
        weekly[:, so_far.shape[1] :] = counts.round()
    if is_revised:
        reported = weekly[:, : len(course.in_season)]
        half = rng.standard_t(_REVISION_TAILS, ((len(weekly) + 1) // 2, reported.shape[1]))
        reported *= np.exp(np.clip(_REVISION * mirrored(half, len(weekly)), -0.5, 0.5))
    if series.kind == Kind.SHARE:
        weekly = np.minimum(weekly, 1)

    first = np.searchsorted(ends, since)
    weekly, ends = weekly[:, first:], ends[first:]
    sizes = weekly.max(axis=1)
    is_highest = weekly == sizes[:, None]
    counts = (1 / is_highest.sum(axis=1)) @ is_highest
    # A week to come is never ruled out merely because none of the paths peaked in it.
    to_come = ends > day_number(paths.origin)
    chances = (counts + 0.5 * to_come) / (counts + 0.5 * to_come).sum()
    return Peak(ends, chances, sizes, float(chances[~to_come].sum()))


def _so_far(course: Course, paths: Paths) -> Floats:
    """Paths × the season's weeks, as far as the paths reach. Older weeks are as reported."""
    series, ends = course.series, course.season.ends
    days = day_number(paths.origin) + paths.horizons_of(series.name)
    ends = ends[ends <= days[-1]]
    older = int(np.count_nonzero(ends - 7 + series.calendar.step < days[0]))
    newer = by_week(series, int(days[0]), paths[series.name], ends[older:])
    if not older:
        return newer
    reported = np.append(course.values[:older], np.full(len(ends), np.nan))[:older]
    reported = interpolate(np.append(reported, newer.mean(axis=0)))[:older]
    return np.hstack([np.broadcast_to(reported, (len(newer), older)), newer])
