"""One series' present season beside its earlier ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from covidmod.config.seasons import SeasonSettings
from covidmod.data.locations import TOTAL
from covidmod.data.repairs import interpolate
from covidmod.data.series import Series
from covidmod.data.snapshot import Snapshot
from covidmod.models.nowcast import nowcast
from covidmod.models.seasons import mem
from covidmod.models.seasons.weeks import Season, by_week, seasons_before, weeks_of
from covidmod.plumbing.days import Floats, Ints, date_of

_YEAR = 366
# A season with a larger share of its weeks missing may have had its peak in one of them.
MOST_MISSING = 0.25
# A season has almost no cases if its peak is below this share of the median peak, or if it
# counts people and has fewer than this many in every week.
_QUIET_SHARE = 0.15
_QUIET_COUNT = 3
# The end of an epidemic is announced when this many later weeks have been reported.
_WEEKS_TO_CONFIRM = 2


class Reason(Enum):
    """Why an earlier season is not used."""

    SETTINGS = auto()
    INCOMPLETE = auto()
    QUIET = auto()


@dataclass(frozen=True, eq=False)
class Course:
    """The weekly values of one series in one place, and how they are judged."""

    series: Series
    season: Season
    # The weeks since the season began, as far as they are reported, and their nowcast values.
    # After the season's last week they go on until the next season begins. A gap is NaN.
    ends: Ints
    values: Floats
    # The last day and the value of the newest week. For a daily series it may end on any weekday.
    newest_end: int
    newest_value: float
    # The earlier seasons that are used, oldest first, with a value for each of ``common_ends``.
    earlier: dict[Season, Floats]
    left_out: dict[Season, Reason]
    thresholds: mem.Thresholds | None

    @property
    def intensity(self) -> mem.Intensity | None:
        return self.thresholds.intensity(self.newest_value) if self.thresholds else None

    @property
    def in_season(self) -> Floats:
        """The values of those of the season's own weeks that have been reported."""
        return self.values[: len(self.season.ends)]

    @property
    def is_over(self) -> bool:
        return len(self.values) >= len(self.season.ends)

    @property
    def epidemic_start(self) -> int | None:
        """The last day of the season's first week above the epidemic threshold."""
        if not self.thresholds:
            return None
        above = np.flatnonzero(self.in_season > self.thresholds.epidemic)
        return int(self.ends[above[0]]) if len(above) else None

    @property
    def epidemic_end(self) -> int | None:
        """The last day of the first week after the last wave that is below the post-epidemic limit.

        The newest weeks cannot end an epidemic, since late reports and holidays also make dips.
        """
        if not self.thresholds or self.epidemic_start is None:
            return None
        still_high = np.flatnonzero(self.in_season >= self.thresholds.post_epidemic)
        last_high = still_high.max(initial=np.nanargmax(self.in_season))
        confirmed = np.arange(last_high + 1, len(self.values) - _WEEKS_TO_CONFIRM)
        below = confirmed[self.values[confirmed] < self.thresholds.post_epidemic]
        return int(self.ends[below[0]]) if len(below) else None


def has_seasons(snapshot: Snapshot, name: str, location: str = TOTAL) -> bool:
    """Whether the series is current, and its values span more than a year."""
    if not snapshot.is_current(name, location):
        return False
    seen = snapshot.observed(name, location)
    return bool(np.ptp(np.flatnonzero(~np.isnan(seen.values))) * seen.calendar.step > _YEAR)


def seasonal_series(snapshot: Snapshot) -> list[Series]:
    """The main area's series that have a place in the season section."""
    return [series for series in snapshot.current if has_seasons(snapshot, series.name)]


def season_course(
    snapshot: Snapshot,
    settings: SeasonSettings,
    name: str,
    location: str = TOTAL,
    holidays: str = "NO",
) -> Course | None:
    """The course of a series, or None unless it has more than a year of history."""
    if not has_seasons(snapshot, name, location):
        return None
    seen, whole = snapshot.observed(name, location), nowcast(snapshot, name, location, holidays)
    series, first, step = seen.series, seen.first, seen.calendar.step
    # The nowcast fills gaps of any length, but a week that nobody reported must stay unknown.
    is_gap = np.isnan(seen.values[: len(whole.known)])
    values = np.where(is_gap, np.nan, whole.known)
    newest_end = first + (len(values) - 1) * step
    newest_value = float(by_week(series, first, whole.known, np.array([newest_end]))[0])

    season = Season.latest(seen.end, weeks_of(series), settings)
    ends = np.arange(season.ends[0], newest_end + 1, 7)
    candidates, common_ends = seasons_before(season, date_of(first).year - 1)
    past = by_week(series, first, values, common_ends.ravel()).reshape(common_ends.shape)
    earlier, left_out = _selected(candidates, past, series, settings.years_left_out)
    limits = mem.thresholds([_without_gaps(weeks) for weeks in earlier.values()])
    present = by_week(series, first, values, ends)
    return Course(
        series, season, ends, present, newest_end, newest_value, earlier, left_out, limits
    )


def _selected(
    candidates: Sequence[Season], past: Floats, series: Series, years_left_out: set[int]
) -> tuple[dict[Season, Floats], dict[Season, Reason]]:
    """The last ten seasons that can be used, and the reasons for leaving out the others.

    ``past`` has a row of weekly values for each of the ``candidates``.
    """
    seasons, reasons, peaks = {}, {}, {}
    missing, highest = np.isnan(past).mean(axis=1), np.fmax.reduce(past, axis=1)
    for at in np.flatnonzero(missing < 1).tolist():
        season = candidates[at]
        seasons[season] = past[at]
        if season.year in years_left_out:
            reasons[season] = Reason.SETTINGS
        elif missing[at] > MOST_MISSING:
            reasons[season] = Reason.INCOMPLETE
        else:
            peaks[season] = highest[at]
    usual = sorted(peaks.values())[len(peaks) // 2] if peaks else 0
    for season, peak in peaks.items():
        if peak <= _QUIET_SHARE * usual or (series.is_additive and peak < _QUIET_COUNT):
            reasons[season] = Reason.QUIET
    used = [season for season in seasons if season not in reasons][-mem.MOST_SEASONS :]
    left_out = {season: reasons[season] for season in seasons if season in reasons}
    return {season: seasons[season] for season in used}, left_out


def _without_gaps(weeks: Floats) -> Floats:
    """From the first known week to the last, with straight lines across the gaps."""
    known = np.flatnonzero(~np.isnan(weeks))
    return interpolate(weeks[known[0] : known[-1] + 1])
