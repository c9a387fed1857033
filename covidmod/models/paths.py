"""Simulated futures, and the forecast table that sums them up."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa

from covidmod.data.locations import TOTAL
from covidmod.data.series import BUILT_IN, Catalogue, Series, series_of
from covidmod.plumbing.cache import Arrays
from covidmod.plumbing.days import Bools, Floats, Ints, day_number
from covidmod.plumbing.errors import BadArgument

# Rounded, so that a level read from a file equals the same level written in code.
QUANTILES = np.round([0.01, 0.025, *np.arange(0.05, 0.951, 0.05), 0.975, 0.99], 3)
COLUMNS = (
    "model_id",
    "origin_date",
    "target",
    "horizon",
    "target_end_date",
    "location",
    "output_type",
    "output_type_id",
    "value",
)
_TEXT, _DAY = pa.large_string(), pa.timestamp("ms")
_TYPES = (_TEXT, _DAY, _TEXT, pa.int64(), _DAY, _TEXT, _TEXT, pa.float64(), pa.float64())
SCHEMA = pa.schema(zip(COLUMNS, _TYPES, strict=True))
# The mean, and then the quantiles.
LEVELS = np.array([np.nan, *QUANTILES])


@dataclass(frozen=True, eq=False, repr=False)
class Paths:
    """Joint sample paths: row i of every series belongs to the same simulated future.

    Each array is paths × periods. The first ``rules.past`` periods had ended by the origin, and
    hold observed values, or nowcast ones where they are incomplete or unknown.
    """

    origin: dt.date
    values: Mapping[str, Floats]
    catalogue: Catalogue = field(default_factory=lambda: BUILT_IN)
    # By series, how many of those periods are estimates even if all paths agree on them.
    estimated: Mapping[str, int] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Paths of {', '.join(self.values)} from {self.origin}>"

    def _repr_html_(self) -> str:
        return self.by_week(self.summary).to_html()

    def by_week(self, summary_of: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
        """The newest period that has ended and one a week after it, from each series' summary."""
        weekly = {}
        for s in self.series:
            dates = self.dates_of(s.name)[s.calendar.rules.past - 1 :: s.calendar.per_week]
            summary = summary_of(s.name).round(1 if s.is_additive else 3)
            weekly[s.name] = summary[summary.index.isin(dates)]
        return pd.concat(weekly, names=["target"])

    def __contains__(self, target: str) -> bool:
        series = series_of(target, self.catalogue)
        return series is not None and series.name in self.values

    def __getitem__(self, target: str) -> Floats:
        """A series, or its seven-day sums along each path (NaN until seven days have passed)."""
        series = self.about(target)
        values, summed = self.values[series.name].astype(float, copy=False), series.key_periods
        if target == series.name or summed == 1:
            return values
        return np.asarray(values @ _weeks(values.shape[1]))

    @property
    def series(self) -> list[Series]:
        return [self.catalogue[name] for name in self.values]

    def about(self, target: str) -> Series:
        """Describe the series that a target is made from.

        Args:
            target: A series' name, or a count's name with ``_7d``.

        Returns:
            Its description, which has its ``name``, ``kind`` and ``label``. Its ``key`` is the
            target that the report's text uses.

        Raises:
            KeyError: The target is not forecast.

        Examples:
            >>> import covidmod
            >>> snapshot = covidmod.load().as_of("2025-11-04")
            >>> forecast = covidmod.forecast(snapshot, models=["baseline"])
            >>> forecast.headline.about("cases").key
            'cases_7d'
        """
        series = series_of(target, self.catalogue)
        if series is None or series.name not in self.values:
            raise KeyError(target)
        return series

    def horizons_of(self, target: str) -> Ints:
        """The days from the origin to the end of each of the target's periods."""
        series, origin = self.about(target), day_number(self.origin)
        calendar = series.calendar
        first = calendar.end_of(origin + 1) - calendar.rules.past * calendar.step
        return calendar.ends(first - origin, self.values[series.name].shape[1])

    def dates_of(self, target: str) -> pd.DatetimeIndex:
        """The last day of each of the target's periods."""
        horizons = self.horizons_of(target)
        first = day_number(self.origin) + horizons[0]
        return self.about(target).calendar.dates(first, len(horizons))

    @property
    def horizons(self) -> Ints:
        """Those of the first series."""
        return self.horizons_of(next(iter(self.values)))

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The last day of each period of the first series. ``dates_of(target)`` gives another's."""
        return self.dates_of(next(iter(self.values)))

    def ahead(self, target: str) -> Floats:
        """Give one target's paths for the periods that end after the origin.

        Args:
            target: A series' name, or a count's name with ``_7d`` for its sum over seven days.

        Returns:
            An array with a row for each path and a column for each day or week.

        Raises:
            KeyError: The target is not forecast.

        Examples:
            >>> import covidmod
            >>> snapshot = covidmod.load().as_of("2025-11-04")
            >>> forecast = covidmod.forecast(snapshot, models=["baseline"])
            >>> forecast.headline.ahead("beds").shape
            (1000, 21)
        """
        return self[target][:, self.horizons_of(target) > 0]

    def at(self, target: str, horizon: int) -> Floats:
        """Give every path's value for one day or week.

        Args:
            target: A series' name, or a count's name with ``_7d`` for its sum over seven days.
            horizon: The number of days from the origin to the period's last day. It is zero or
                negative for a period that has ended.

        Returns:
            One value for each path.

        Raises:
            InputError: The paths have no period that ends on that day.

        Examples:
            >>> import covidmod
            >>> snapshot = covidmod.load().as_of("2025-11-04")
            >>> forecast = covidmod.forecast(snapshot, models=["baseline"])
            >>> beds = forecast.headline.at("beds", 14)
            >>> float((beds > 10_000).mean())
            0.0
        """
        horizons = self.horizons_of(target).tolist()
        if horizon not in horizons:
            step = self.about(target).calendar.step
            raise BadArgument(
                f"{target} has no horizon {horizon}. Its horizons run from {horizons[0]} to "
                f"{horizons[-1]} days after {self.origin}, in steps of {step}."
            )
        return self[target][:, horizons.index(horizon)]

    def up_to(self, days: Callable[[Series], int]) -> "Paths":
        """Without the periods that end more than ``days(series)`` days after the origin."""
        kept = {s.name: np.count_nonzero(self.horizons_of(s.name) <= days(s)) for s in self.series}
        return replace(self, values={name: self.values[name][:, :n] for name, n in kept.items()})

    def summary(self, target: str) -> pd.DataFrame:
        """Sum up one target's paths, period by period.

        Args:
            target: A series' name, or a count's name with ``_7d`` for its sum over seven days.

        Returns:
            A row for each date, with the mean, the median, the ends of the 50% and the 90%
            interval, and the horizon in days.

        Raises:
            KeyError: The target is not forecast.

        Examples:
            >>> import covidmod
            >>> snapshot = covidmod.load().as_of("2025-11-04")
            >>> forecast = covidmod.forecast(snapshot, models=["baseline"])
            >>> forecast.headline.summary("beds").columns.tolist()
            ['mean', 'lower_90', 'lower_50', 'median', 'upper_50', 'upper_90', 'horizon']
        """
        table = summarise(self[target], self.dates_of(target))
        return table.assign(horizon=self.horizons_of(target))

    def table(self, model_id: str, location: str = TOTAL) -> pd.DataFrame:
        """Means and quantiles in the hubverse layout. Periods that were observed are left out."""
        return as_frame([forecast_rows(model_id, self.origin, location, self.levels())])

    def levels(self, wanted: Callable[[Series, str, Ints], Bools] | None = None) -> Arrays:
        """The target, horizon and values at ``LEVELS`` of each period that is estimated.

        Given a series, one of its targets and the horizons, ``wanted`` picks other periods.
        """
        pairs = [(series, target) for series in self.series for target in series.targets]
        targets: list[str] = []
        horizons, values = [np.zeros(0, dtype=np.int64)], [np.zeros((0, len(LEVELS)))]
        for series, target in sorted(pairs, key=lambda pair: pair[1] != pair[0].name):
            days = self.horizons_of(target)
            chosen = wanted(series, target, days) if wanted else np.ones(len(days), dtype=bool)
            if not chosen.any():
                continue
            whole = self[target]
            if not wanted:
                observed = series.calendar.rules.past - self.estimated.get(series.name, 0)
                chosen[:observed] = np.ptp(whole.T[:observed].copy(), axis=1) > 1e-6
                chosen = np.logical_or.accumulate(chosen)
            # The first days have no sum over seven days.
            chosen &= ~np.isnan(whole[0])
            paths = whole.T[chosen].T
            decimals = 3 if series.is_additive else 6
            values.append(np.vstack([paths.mean(axis=0), quantiles(paths)]).T.round(decimals))
            horizons.append(days[chosen])
            targets += [target] * paths.shape[1]
        return {
            "targets": np.array(targets, dtype=str),
            "horizons": np.concatenate(horizons),
            "values": np.vstack(values),
        }


def forecast_rows(model_id: str, origin: dt.date, location: str, levels: Arrays) -> pa.Table:
    """The rows of forecasts.csv for :meth:`Paths.levels`, in Arrow, which is cheap to join."""
    targets, horizons = (tuple(levels[name].tolist()) for name in ("targets", "horizons"))
    size, start = levels["values"].size, np.datetime64(origin, "ms")
    ends = start + levels["horizons"].astype("timedelta64[D]")
    columns = _about_rows(targets, horizons) | {
        "model_id": _repeated(model_id, size),
        "origin_date": np.full(size, start),
        "target_end_date": np.repeat(ends, len(LEVELS)),
        "location": _repeated(location, size),
        "value": levels["values"].ravel(),
    }
    return pa.table([columns[name] for name in COLUMNS], schema=SCHEMA)


@lru_cache(maxsize=16)
def _about_rows(targets: tuple[str, ...], horizons: tuple[int, ...]) -> dict[str, pa.Array]:
    """The columns that most dates, areas and models have in common, and can share in memory."""
    period, level = np.divmod(np.arange(len(targets) * len(LEVELS)), len(LEVELS))
    return {
        "target": pa.array(targets, _TEXT).take(period),
        "horizon": pa.array(np.array(horizons, np.int64)[period]),
        "output_type": pa.array(["mean", "quantile"], _TEXT).take(np.sign(level)),
        "output_type_id": pa.array(LEVELS[level], mask=level == 0),
    }


@lru_cache(maxsize=32)
def _repeated(text: str, times: int) -> pa.Array:
    return pa.repeat(pa.scalar(text, _TEXT), times)


def as_frame(tables: Iterable[pa.Table]) -> pd.DataFrame:
    """Tables with the columns of ``SCHEMA`` as one DataFrame."""
    alike = (table if table.schema == SCHEMA else table.cast(SCHEMA) for table in tables)
    rows = pa.concat_tables([SCHEMA.empty_table(), *alike])
    frame: pd.DataFrame = rows.to_pandas(use_threads=False)
    return frame.astype({"origin_date": "datetime64[s]", "target_end_date": "datetime64[s]"})


def mirrored(half: Floats, paths: int) -> Floats:
    """Return a row for each path: those of ``half``, and then their opposites."""
    return np.concatenate([half, -half])[:paths]


def mirrored_normal(paths: int, periods: int, rng: np.random.Generator) -> Floats:
    """Return paths × periods of standard normal draws, of which half are the others' opposites."""
    return mirrored(rng.standard_normal(((paths + 1) // 2, periods)), paths)


def quantiles(paths: Floats, levels: Floats = QUANTILES) -> Floats:
    """Levels × days. The same as ``np.quantile(paths, levels, axis=0)``, in a third of the time."""
    ordered = np.sort(np.ascontiguousarray(paths.T), axis=1)
    position = np.asarray(levels) * (len(paths) - 1)
    below = np.minimum(position.astype(int), len(paths) - 2)
    low, high = ordered[:, below], ordered[:, below + 1]
    return (low + (high - low) * (position - below)).T


def summarise(paths: Floats, dates: pd.Index) -> pd.DataFrame:
    """Mean, median and the 50% and 90% intervals of any paths × days array."""
    names = ("lower_90", "lower_50", "median", "upper_50", "upper_90")
    ends = quantiles(paths, np.array([0.05, 0.25, 0.5, 0.75, 0.95]))
    return pd.DataFrame({"mean": paths.mean(axis=0), **dict(zip(names, ends, strict=True))}, dates)


@cache
def _weeks(days: int) -> Floats:
    """Days × days: 1 where a day is among the seven that end with the other.

    The first six days have no such week, and their columns are NaN.
    """
    age = np.arange(days) - np.arange(days)[:, None]
    return np.where(np.arange(days) < 6, np.nan, (age >= 0) & (age < 7))
