"""What the members would have forecast on earlier days, beside what then happened."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from covidmod.config import Settings
from covidmod.data.series import Series
from covidmod.data.snapshot import Snapshot
from covidmod.models.ensemble.members import centres_of
from covidmod.models.ensemble.prior import ensemble_outlook
from covidmod.models.nowcast import nowcast
from covidmod.models.protocol import Model
from covidmod.models.replay import replay
from covidmod.models.robust.recent import Recent, recent_series
from covidmod.models.simulation import days_simulated, failing_as_model
from covidmod.plumbing.cache import Arrays
from covidmod.plumbing.days import Floats, date_of, day_number

# Earlier report dates lie on a fixed grid, so that all later reports can share their forecasts.
_DAYS_APART = 4
_DAYS_BACK = 144
# The line list's model is slow, and each day's new list makes its earlier forecasts stale.
_LINE_LIST_DAYS_APART = 3 * _DAYS_APART
_LINE_LIST_DAYS_BACK = 72
_HALF_LIFE_DAYS = 60
# A period whose nowcast is more uncertain than this is no outcome yet.
_LARGEST_NOWCAST_SD = 0.04
# So few paths are enough for a median that is only learned from.
_FEW_PATHS = 100


@dataclass(frozen=True, eq=False)
class Experience:
    """One series' earlier forecasts, as working values.

    The last axis counts periods from the last known one.
    """

    series: Series
    # Forecasts × members × periods, NaN where a member gave none.
    centres: Floats
    # Forecasts × periods, as are the widths that ``ensemble_outlook`` gave. NaN if not known yet.
    outcomes: Floats
    trend_scale: Floats
    noise_sd: Floats
    # Days since each forecast was made, and from one forecast to the next.
    age: Floats
    days_apart: int = _DAYS_APART

    @cached_property
    def leads(self) -> Floats:
        """The days from the last known period's end to each later one's."""
        return self.series.calendar.step * np.arange(1.0, self.outcomes.shape[1] + 1)

    @cached_property
    def evidence(self) -> Floats:
        """Forecasts × periods: what each error is worth, in fresh and independent errors."""
        overlap = np.maximum(self.leads, 7) / self.days_apart
        freshness = 0.5 ** (self.age[:, None] / _HALF_LIFE_DAYS)
        return ~np.isnan(self.outcomes) * freshness / overlap

    def sums(self, values: Floats) -> Floats:
        """What is judged in each period: counts summed over the last week, and others as they are.

        Periods without an outcome are left out. Forecasts are the last axis but one.
        """
        known = np.where(np.isnan(self.outcomes), 0, values)
        return known if self.series.key_periods == 1 else known @ self._last_week

    @cached_property
    def _last_week(self) -> Floats:
        size = len(self.leads)
        return (np.tri(size) - np.tri(size, k=-self.series.key_periods)).T


def experience(
    snapshot: Snapshot, members: Sequence[Model], settings: Settings
) -> dict[str, Experience]:
    """For each series that can be forecast. A short history gives one with no forecasts."""
    dates, apart = learning_dates(snapshot, snapshot.report_date), _days_apart(snapshot)
    replays = [replay_members(snapshot, date, members, settings) for date in dates]
    found = {}
    for name, recent in recent_series(snapshot, settings.forecast.holidays).items():
        size = recent.calendar.periods(recent.calendar.rules.horizon)
        # Dates × members × the four rows that ``_keep`` gives × periods.
        blank = np.full((4, size), np.nan)
        kept = np.array(
            [[(r.get(m.name) or {}).get(name, blank) for m in members] for r in replays]
        )
        kept = kept[~np.isnan(kept[:, :, 0, 0]).all(axis=1)]
        _, trend_scale, noise_sd, ends = np.fmax.reduce(kept, axis=1).swapaxes(0, 1)
        outcomes = _outcomes(snapshot, recent)
        ago = (recent.ends(0)[-1] - ends.astype(int)) // recent.calendar.step
        happened = np.where(ago >= 0, outcomes[np.clip(-1 - ago, -len(outcomes), -1)], np.nan)
        age = recent.origin + 1 - ends[:, 0]
        centres, happened = recent.scale.working(kept[:, :, 0]), recent.scale.working(happened)
        found[name] = Experience(
            recent.series, centres, happened, trend_scale, noise_sd, age, apart
        )
    return found


def learning_dates(snapshot: Snapshot, since: dt.date) -> list[dt.date]:
    """Return the dates that the ensemble learns from, on the report dates from ``since`` on.

    They are the first day on which a report could have been issued, in each stretch of the grid.
    The report date itself may be one. It teaches nothing yet, but later reports find it cached.
    """
    first, apart = snapshot.observed(snapshot.lead.name).first, _days_apart(snapshot)
    start = max(day_number(since) - _DAYS_BACK, first)
    dates = [*snapshot.report_dates(date_of(start - start % apart)), snapshot.report_date]
    return sorted({day_number(date) // apart: date for date in reversed(dates)}.values())


def replay_members(
    snapshot: Snapshot, date: dt.date, members: Sequence[Model], settings: Settings
) -> dict[str, Arrays | None]:
    """Return what the ensemble keeps of each member's forecast on one of the learning dates."""
    due = [member for member in members if _is_due(member, date, snapshot)]
    return replay(snapshot, date, due, settings, _keep)


def _days_apart(snapshot: Snapshot) -> int:
    return max(_DAYS_APART, snapshot.lead.calendar.step)


def _is_due(member: Model, date: dt.date, snapshot: Snapshot) -> bool:
    if not member.is_slow:
        return True
    is_recent = 0 < (snapshot.report_date - date).days <= _LINE_LIST_DAYS_BACK
    is_on_grid = day_number(date) % _LINE_LIST_DAYS_APART < _DAYS_APART
    return snapshot.linelist is not None and is_recent and is_on_grid


def _keep(member: Model, snapshot: Snapshot, settings: Settings) -> Arrays:
    """By series, four rows: the centre, the two prior widths and the periods' last days."""
    with failing_as_model():
        days = days_simulated(snapshot, settings.forecast)
    series, arrays = recent_series(snapshot, settings.forecast.holidays), {}
    for name, centre in centres_of(member, snapshot, settings, days, _FEW_PATHS).items():
        recent, calendar = series[name], series[name].calendar
        prior = ensemble_outlook(snapshot, recent, centre, days)
        ends = recent.ends(days)[recent.last + 1 :]
        # Each date has its own working scale, so the centre is kept in the series' own values.
        rows = np.vstack([recent.scale.natural(centre), prior.trend_scale, prior.noise_sd, ends])
        arrays[name] = rows[:, : calendar.periods(calendar.rules.horizon)]
    return arrays


def _outcomes(snapshot: Snapshot, recent: Recent) -> Floats:
    """Every period that has ended, NaN where it is missing or still far from complete."""
    missing = np.isnan(snapshot.observed(recent.series.name).values)
    values = nowcast(snapshot, recent.series.name, holidays=recent.holidays).values
    doubtful = recent.nowcast_variance[-len(values) :] > _LARGEST_NOWCAST_SD**2
    missing[-len(doubtful) :] |= doubtful
    missing[len(values) - recent.unknown_periods :] = True
    return np.where(missing, np.nan, values)
