"""Paths for the areas that divide one parent: forecast one by one, and then made to add up."""

import numpy as np

from covidmod.config import Settings
from covidmod.data.hierarchy import location_of
from covidmod.data.repairs import interpolate, last_values
from covidmod.data.series import Series
from covidmod.data.snapshot import Snapshot
from covidmod.models.disclosure import is_private
from covidmod.models.nowcast import Nowcast, nowcast
from covidmod.models.paths import quantiles
from covidmod.models.regions import shares
from covidmod.models.regions.own import own_forecasts
from covidmod.models.regions.settled import periods_since_known, settled
from covidmod.models.scale import scale_of
from covidmod.models.simulation import random_stream
from covidmod.plumbing.days import Floats

# The earlier origins that a division needs for its errors.
_DAYS_OF_ORIGINS = 7
# Areas that sum to more than this many times their parent are not counted the way it is.
_LARGEST_EXCESS = 1.1
# Rates and shares do not add up. Their parent is blown up until each area is a small part of it,
# so that the areas keep their own ratios to the parent and do not compete for one whole.
_ROOM_PER_AREA = 10
# The weight of the area's own forecast against that of its recent share of the parent, by the days
# in a period. The own forecast is made from whole weeks, and so tells less about days.
_OWN_WEIGHT = {1: 0.3, 7: 0.7}
_NEXT_TO_NONE = 1e-3
_RESCALING, _LARGEST_RESCALING = 0.75, 3
_SCALES_IN_80_PER_CENT = 2.8


def divide(
    snapshot: Snapshot,
    settings: Settings,
    series: Series,
    above: str,
    codes: list[str],
    paths: Floats,
) -> dict[str, Floats]:
    """The paths of the areas ``codes``, given those of ``above``. Empty with too few data."""
    target, calendar, past = series.name, series.calendar, series.calendar.rules.past
    holidays, horizon = settings.forecast.holidays, paths.shape[1] - past
    table, nowcasts = _history(snapshot, series, [above, *codes], holidays)
    scale = scale_of(snapshot.observed(target, above))
    table, paths = scale.working(table), scale.working(paths.astype(float))
    table = table[:, np.isfinite(table[1:]).any(axis=0).argmax() :]
    if np.isnan(table[0]).all():
        return {}
    # Where the parent has no count of its own yet, its paths hold the best estimate.
    recent = table[0, -past:]
    recent[:] = np.where(np.isnan(recent), paths[:, past - len(recent) : past].mean(axis=0), recent)
    unknown = periods_since_known(table[1:])
    reported = table[:, : table.shape[1] - unknown.min()]

    room = 1 if series.is_additive else _ROOM_PER_AREA * len(codes)
    year = slice(-calendar.periods(shares.DAYS_USED), None)
    parent = room * interpolate(table[0])[: reported.shape[1]][year]
    rule = shares.BEDS if series.is_occupancy else shares.COUNTS
    division = shares.Shares(
        reported[1:, year], parent, _sizes(snapshot, codes), rule, calendar.step
    )
    errors = division.errors(int(unknown.max()) + horizon)
    if len(errors.rows) < calendar.periods(_DAYS_OF_ORIGINS) * len(codes) / 2:
        return {}
    month = calendar.periods(28)
    excess = division.whole[-month:].sum() / max(parent[-month:].sum(), 1)
    paths = room * paths * (excess if excess > _LARGEST_EXCESS else 1)

    leads = np.arange(1, unknown.max() + horizon + 1)
    since_newest_count = np.maximum(leads - np.ptp(unknown), 1)
    carried = division.expected(np.array([len(parent) - 1]), since_newest_count)[:, 0]
    last_day = snapshot.observed(target, above).end - int(unknown.min()) * calendar.step
    own, scales = own_forecasts(snapshot, series, reported, last_day, len(leads), holidays)
    own = own[:, since_newest_count - 1] + _NEXT_TO_NONE
    # The areas together keep the part of the parent that they have had, so their means add up.
    whole = own[1:].sum(axis=0) / carried.sum(axis=0) if series.is_additive else room * own[0]
    weight = _OWN_WEIGHT[calendar.step] * np.minimum(since_newest_count * calendar.step / 7, 1)
    expected = weight * own[1:] / whole + (1 - weight) * carried

    result: dict[str, Floats] = {}
    for at, (code, row, missing) in enumerate(zip(codes, table[1:], unknown, strict=True)):
        rng = random_stream(settings.seed, snapshot.report_date, f"regions {target} {code}")
        steps = missing + horizon
        ahead = errors.scatter(paths[:, -steps:], expected[at, -steps:], leads[:steps], rng)
        if scales is not None:
            centre = paths[:, -steps:] * expected[at, -steps:]
            ahead = _rescaled(ahead, centre, scales[at + 1, :steps])
        before = np.tile(scale.natural(last_values(interpolate(row), past)), (len(paths), 1))
        if code in nowcasts:
            estimated = nowcasts[code].estimated_periods
            before[:, -estimated:] = nowcasts[code].draw(len(paths), rng)[:, -estimated:]
        # Hundreds of areas' paths are most of a run's memory, so they are kept in single precision.
        parts = [before[:, : past - missing], scale.natural(ahead)]
        result[code] = np.hstack(parts, dtype=np.float32)  # type: ignore[assignment]
    return result


def _rescaled(paths: Floats, expected: Floats, scales: Floats) -> Floats:
    """The paths with the same means, but their errors brought most of the way to ``scales``.

    Earlier errors give the shape, but they come from all phases of the season alike.
    """
    errors = np.log1p(paths) - np.log1p(expected)
    low, middle, high = quantiles(errors, np.array([0.1, 0.5, 0.9]))
    found = np.maximum((high - low) / _SCALES_IN_80_PER_CENT, _NEXT_TO_NONE)
    factors = np.minimum(scales / found, _LARGEST_RESCALING) ** _RESCALING
    moved = np.maximum(np.expm1(np.log1p(expected) + (errors - middle) * factors), 0)
    return shares.with_mean_of(expected, moved)


def _history(
    snapshot: Snapshot, series: Series, codes: list[str], holidays: str
) -> tuple[Floats, dict[str, Nowcast]]:
    """Areas × periods, and the nowcasts that have completed their newest periods.

    Where there is none, those periods are left unknown. A line list's areas get no nowcast,
    since it would give away their small counts.
    """
    name = series.name
    periods = max(len(snapshot.observed(name, code).values) for code in codes)
    table, nowcasts = settled(snapshot, name, codes, periods), {}
    for code, row in zip(codes, table, strict=True):
        if is_private(snapshot, name) or not snapshot.observed(name, code).has_versions:
            continue
        whole = nowcast(snapshot, name, code, holidays)
        if whole.estimated_periods > whole.unknown_periods:
            nowcasts[code] = whole
            newest = slice(-whole.estimated_periods, -whole.unknown_periods or None)
            row[-len(whole.values) :][newest] = whole.values[newest]
    return table, nowcasts


def _sizes(snapshot: Snapshot, codes: list[str]) -> Floats:
    """Populations. An area without one is taken to be of the typical size."""
    places = (location_of(code, snapshot.locations) for code in codes)
    sizes = np.array([place.population or np.nan for place in places], dtype=float)
    return np.nan_to_num(sizes, nan=1 if np.isnan(sizes).all() else np.nanmedian(sizes))
