"""The seasons of every series and area, and the tables thresholds.csv and peaks.csv."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd

from covidmod.config import Settings
from covidmod.data.locations import TOTAL
from covidmod.data.snapshot import Snapshot
from covidmod.models.disclosure import gate_of, is_private
from covidmod.models.paths import QUANTILES, Paths, quantiles
from covidmod.models.seasons.course import Course, season_course, seasonal_series
from covidmod.models.seasons.mem import Thresholds
from covidmod.models.seasons.peaks import Peak, forecast_peak
from covidmod.models.simulation import random_stream
from covidmod.plumbing.days import day_number

_PEAK_COLUMNS = ["series", "location", "target", "output_type", "output_type_id", "value"]


@dataclass(frozen=True, eq=False, repr=False)
class SeasonOutlook:
    """Courses and peak forecasts, each by the name of the series and the location."""

    snapshot: Snapshot
    courses: dict[tuple[str, str], Course]
    peaks: dict[tuple[str, str], Peak]

    def __repr__(self) -> str:
        return f"<SeasonOutlook of {self.snapshot.report_date}>"

    @property
    def main_courses(self) -> list[Course]:
        """Those of the main area, in the order of the report."""
        return [course for (_, location), course in self.courses.items() if location == TOTAL]

    def threshold_table(self) -> pd.DataFrame:
        """The rows of ``thresholds.csv``."""
        rows = [
            {"series": name, "location": self._code(location), **asdict(course.thresholds)}
            for (name, location), course in self.courses.items()
            if course.thresholds
        ]
        columns = ["series", "location", *(field.name for field in fields(Thresholds))]
        return pd.DataFrame(rows, columns=columns).round(6)

    def peak_table(self) -> pd.DataFrame:
        """The rows of ``peaks.csv``. ``output_type_id`` is text: a quantile level or a date."""
        rows, levels = [], [f"{level:g}" for level in QUANTILES]
        for (name, location), peak in self.peaks.items():
            place = name, self._code(location)
            sizes = quantiles(peak.sizes[:, None])[:, 0].round(6).tolist()
            for level, size in zip(levels, sizes, strict=True):
                rows.append((*place, "peak_size", "quantile", level, size))
            ends = peak.ends.astype("datetime64[D]").astype(str).tolist()
            for end, chance in zip(ends, peak.chances.round(12).tolist(), strict=True):
                rows.append((*place, "peak_week", "pmf", end, chance))
        return pd.DataFrame(rows, columns=_PEAK_COLUMNS)

    def _code(self, location: str) -> str:
        return self.snapshot.contents.main_code if location == TOTAL else location


def season_outlook(
    snapshot: Snapshot,
    settings: Settings,
    main: Paths | None = None,
    areas: Mapping[str, Paths] | None = None,
) -> SeasonOutlook:
    """Judge each series that has more than a year of history, and forecast its peak.

    The main area is judged if its forecast is given as ``main``, and the other areas if theirs are
    given by their codes in ``areas``. An area that is not among them gets thresholds only. From a
    line list, the areas get neither, since a peak that has passed is a count, and so is a
    threshold that rests on a few cases.
    """
    forecasts = {TOTAL: main, **(areas or {})}
    holidays, courses, peaks = settings.forecast.holidays, {}, {}
    for name in (series.name for series in seasonal_series(snapshot)):
        places = [] if main is None else [TOTAL]
        if areas is not None and not is_private(snapshot, name):
            places += sorted(snapshot.places(name))
        for location in places:
            if course := season_course(snapshot, settings.seasons, name, location, holidays):
                courses[name, location] = course
    for (name, location), course in courses.items():
        paths = forecasts.get(location)
        if (
            paths
            and name in paths
            and (peak := peak_of(snapshot, settings, course, location, paths))
        ):
            peaks[name, location] = peak
    return SeasonOutlook(snapshot, courses, peaks)


def peak_of(
    snapshot: Snapshot,
    settings: Settings,
    course: Course,
    location: str,
    paths: Paths,
    since: int = 0,
) -> Peak | None:
    """Forecast the peak of one series in one place, unless it could be a hidden count."""
    seen = snapshot.observed(course.series.name, location)
    code = snapshot.contents.main_code if location == TOTAL else location
    rng = random_stream(settings.seed, snapshot.report_date, f"peak {seen.name} {code}")
    peak = forecast_peak(course, paths, rng, is_revised=seen.has_versions, since=since)
    gate = gate_of(snapshot, settings.privacy)
    if peak is None or not gate.guards(seen.name, location):
        return peak
    hidden = gate.hidden_weeks(seen.name, location)
    hidden_ends = course.season.calendar.end_of(np.array([*map(day_number, hidden.index[hidden])]))
    is_hidden = np.isin(peak.ends, hidden_ends) & (peak.ends <= day_number(snapshot.origin))
    # A hidden week that is the peak in one path of a hundred would show as a quantile.
    could_show = peak.chances[is_hidden].sum() >= QUANTILES[0] or peak.sizes.min() < gate.limit
    return None if could_show else peak
