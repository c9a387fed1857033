"""The pooled rules as models of the main area."""

import hashlib
from collections.abc import Callable

import numpy as np

from covidmod.config import Settings
from covidmod.data.hierarchy import divisions
from covidmod.data.locations import TOTAL
from covidmod.data.snapshot import Snapshot
from covidmod.models.nowcast import nowcast
from covidmod.models.pooled.boosting import LEAST_EXAMPLES, LEAST_WEEKS, boosting
from covidmod.models.pooled.network import mean_excess
from covidmod.models.pooled.panel import Panel, panel_of
from covidmod.models.robust.growth import FADING
from covidmod.models.robust.model import RobustFit, RobustModel
from covidmod.models.robust.recent import Recent
from covidmod.plumbing.days import Floats
from covidmod.plumbing.errors import Inapplicable

# Gives areas × weeks ahead: the expected change in log(1 + count), or None with too few data.
Rule = Callable[[Panel], Floats | None]

# More areas than this add much time and little knowledge, so only the largest are learned from.
_MOST_AREAS = 60
# A week's sum of daily counts lags three days behind the newest, which the trend makes up for.
_DAYS_OF_LAG = 3
_FEW_IN_A_WEEK, _STEADY_WEEKS = 8, 6


class Pooled(RobustModel):
    """A rule for whole weeks. A daily series gets its weekdays and holidays from ``growth``."""

    def __init__(self, rule: Rule, settings: Settings) -> None:
        super().__init__(settings)
        self.rule = rule

    def project(self, fit: RobustFit, recent: Recent, days: int) -> Floats | None:
        trend, periods = fit.trend(recent, FADING[recent.stage], days), recent.to_come(days)
        lags = recent.calendar.is_daily and not recent.series.is_occupancy
        bridge = trend.expected[recent.last + 1 :][: _DAYS_OF_LAG * lags]
        panel = main_panel(fit.snapshot, recent, tuple(bridge))
        changes = changes_by(self.rule, panel, fit.snapshot)
        if changes is None:
            return None
        changes = _of_main_area(panel, changes)
        if len(panel.counts) == 1 and (related := _related(fit, recent)):
            guided = changes_by(self.rule, panel.led_by(related), fit.snapshot)
            changes = changes if guided is None else (changes + guided[1:]) / 2
        curve = panel.by_period(changes, periods - len(bridge))[0]
        curve = _steadied(curve, recent)
        calendar = np.exp(trend.calendar)
        usual = calendar[: recent.last + 1][-4 * recent.calendar.per_week :].mean()
        return np.append(bridge, curve * calendar[len(calendar) - len(curve) :] / usual)


class Boosting(Pooled):
    """Fitting the trees takes too long to be done for every day, so daily series go without."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(boosting, settings)

    def fit(self, snapshot: Snapshot) -> RobustFit:
        if any(not series.calendar.is_daily for series in snapshot.current):
            fit = super().fit(snapshot)
            if fit.centres(fit.snapshot.lead.calendar.rules.horizon):
                return fit
        raise Inapplicable(
            f"The input lacks the data that it needs: a weekly series with {LEAST_WEEKS} weeks, "
            f"and {LEAST_EXAMPLES} values in all its areas together."
        )

    def project(self, fit: RobustFit, recent: Recent, days: int) -> Floats | None:
        return None if recent.calendar.is_daily else super().project(fit, recent, days)


def changes_by(rule: Rule, panel: Panel, snapshot: Snapshot) -> Floats | None:
    """What a rule expects of a panel. The main area's models and its areas share one fit."""
    numbers = panel.counts.tobytes() + panel.known.tobytes() + panel.ends.tobytes()
    return snapshot.remember((rule, hashlib.sha256(numbers).digest()), lambda: rule(panel))


def _steadied(curve: Floats, recent: Recent) -> Floats:
    """With few cases the last week is mostly chance, so the curve is drawn to the recent mean."""
    if not recent.series.is_count:
        return curve
    per_week = recent.calendar.per_week
    values = recent.values[recent.known[0] : recent.last + 1]
    mean = values[-_STEADY_WEEKS * per_week :].mean()
    trust = min(max(mean, recent.level / 2) * per_week / _FEW_IN_A_WEEK, 1)
    return np.asarray(trust * curve + (1 - trust) * mean)


def _of_main_area(panel: Panel, changes: Floats) -> Floats:
    """One row: halfway between the main area's own changes and those of the sum of its areas."""
    if len(changes) == 1 or not panel.series.is_additive:
        return changes[:1]
    excess = mean_excess(panel)
    means = np.maximum(np.expm1(np.log1p(panel.counts[:, -1:]) + changes + excess), 0)
    summed = np.log1p(means[1:].sum(axis=0)) - np.log1p(panel.counts[1:, -1].sum()) - excess[0]
    # Areas that are a small part of the whole say little about it.
    weight = min(panel.counts[1:].sum() / max(panel.counts[0].sum(), 1), 1) / 2
    return np.asarray(weight * summed + (1 - weight) * changes[:1])


def _related(fit: RobustFit, recent: Recent) -> Panel | None:
    """The report's leading series, which guides another weekly series as a nation does its areas.

    It must be as fresh, and have versions if the other has.
    """
    snapshot, lead = fit.snapshot, fit.series.get(fit.snapshot.lead.name)
    if lead is None or lead is recent or recent.calendar.is_daily:
        return None
    is_fair = _is_dated(snapshot, lead) or not _is_dated(snapshot, recent)
    is_fresh = lead.calendar == recent.calendar and lead.known[0] <= recent.last <= lead.last
    return main_panel(snapshot, lead) if is_fair and is_fresh else None


def _is_dated(snapshot: Snapshot, recent: Recent, code: str = TOTAL) -> bool:
    """Whether the series has versions, and not only final values."""
    return len(snapshot.observed(recent.series.name, code).history.publications) > 0


def main_panel(snapshot: Snapshot, recent: Recent, bridge: tuple[float, ...] = ()) -> Panel:
    """The main area and the areas to learn from. ``bridge`` follows its last known period."""
    return snapshot.remember(("panel", recent, bridge), lambda: _panel(snapshot, recent, bridge))


def _panel(snapshot: Snapshot, recent: Recent, bridge: tuple[float, ...]) -> Panel:
    series = recent.series
    periods = len(snapshot.observed(series.name).values)
    codes = [TOTAL, *_teachers(snapshot, recent)]
    table = np.array([_reported(snapshot, recent, code, periods) for code in codes])
    table = table[:, : periods - recent.unknown_periods]
    table = np.hstack([table, np.tile(bridge, (len(table), 1))])
    last_day = int(recent.ends(0)[recent.last]) + len(bridge)
    return panel_of(series, table, last_day, recent.holidays)


def _reported(snapshot: Snapshot, recent: Recent, code: str, periods: int) -> Floats:
    """An area's last ``periods`` as nowcast working values, NaN where nothing is reported."""
    name = recent.series.name
    whole = nowcast(snapshot, name, code, recent.holidays)
    values = np.where(np.isnan(snapshot.observed(name, code).values), np.nan, whole.values)
    values[len(values) - whole.estimated_periods :] = np.nan
    newest = slice(max(len(values) - whole.estimated_periods, 0), len(whole.known))
    values[newest] = whole.values[newest]
    values = recent.scale.working(values)[-periods:]
    return np.append(np.full(periods - len(values), np.nan), values)


def _teachers(snapshot: Snapshot, recent: Recent) -> list[str]:
    """The largest of the areas that divide a weekly series.

    An area with final values alone would give away how the main area's versions will be revised,
    so it is left out. Daily series go without areas, since they are replayed for every day.
    """
    name = recent.series.name
    if recent.calendar.is_daily:
        return []
    any_will_do = not _is_dated(snapshot, recent)
    codes = [
        code
        for code in snapshot.places(name)
        if snapshot.is_current(name, code) and (any_will_do or _is_dated(snapshot, recent, code))
    ]
    top = divisions(codes, snapshot.locations)[0][1] if codes else []
    largest = sorted(top, key=lambda code: -np.nansum(snapshot.observed(name, code).values))
    return sorted(largest[:_MOST_AREAS])
