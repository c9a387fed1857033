"""The forecasts that earlier report dates would have had, each computed once and cached."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from covidmod.cache import Arrays
from covidmod.config import Settings
from covidmod.data.snapshot import Snapshot
from covidmod.days import Floats
from covidmod.evaluation.truth import main_location
from covidmod.models.forecast import forecast
from covidmod.models.paths import COLUMNS, HORIZON, PAST_DAYS, QUANTILES, TARGETS, quantiles
from covidmod.models.registry import MODELS

# A line list has no versions, so nobody knows what its model would have seen on an earlier day.
NOT_REPLAYED = ("shortterm",)

# The mean, and then the quantiles.
_LEVELS = np.array([np.nan, *QUANTILES])
_SHAPE = (len(TARGETS), HORIZON, len(_LEVELS))


@dataclass(frozen=True, eq=False)
class Replay:
    """The report dates on which any model gave a forecast, and those on which each one failed."""

    dates: list[dt.date]
    models: list[str]
    location: str
    # Dates × models × TARGETS × horizons from 1 × mean and quantiles. NaN where there is none.
    values: Floats
    failures: dict[str, list[dt.date]]

    def table(self, model: str, horizons: Sequence[int] | None = None) -> pd.DataFrame:
        """One model's rows of forecasts.csv, by default for all horizons from 1."""
        ahead = np.array(horizons or range(1, HORIZON + 1))
        values = self.values[:, self.models.index(model)][:, :, ahead - 1]
        date, target, step, level = found = np.nonzero(~np.isnan(values))
        origin = (np.array(self.dates, dtype="datetime64[D]")[date] - 1).astype("datetime64[s]")
        columns = (
            model,
            origin,
            pd.Index(TARGETS).take(target),
            ahead[step],
            origin + ahead[step].astype("timedelta64[D]"),
            self.location,
            pd.Index(["mean", "quantile"]).take(np.sign(level)),
            _LEVELS[level],
            values[found],
        )
        return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def replay(snapshot: Snapshot, dates: Sequence[dt.date], settings: Settings) -> Replay:
    """Forecast the daily targets from each of ``dates``, with what was known on it."""
    models = [name for name in MODELS if name not in NOT_REPLAYED]
    values: dict[dt.date, Floats] = {}
    failures: dict[str, list[dt.date]] = {}
    # Oldest first: the ensemble learns from earlier dates, and finds their results in the cache.
    for day in sorted(dates):
        earlier = snapshot.rewind(day)
        key = ("replay", earlier.fingerprint, models, settings.seed, settings.forecast)
        result = snapshot.cache.get(key, partial(_summaries, earlier, settings, models))
        # Where every model fails, the data have hardly begun, and there would have been no report.
        if not result["failed"].all():
            values[day] = result["values"]
            for failed in np.flatnonzero(result["failed"]):
                failures.setdefault(models[failed], []).append(day)
    stacked = np.array(list(values.values())).reshape(len(values), len(models), *_SHAPE)
    return Replay(list(values), models, main_location(snapshot.contents), stacked, failures)


def _summaries(snapshot: Snapshot, settings: Settings, models: list[str]) -> Arrays:
    result = forecast(snapshot, settings, models)
    values = np.full((len(models), *_SHAPE), np.nan)
    for name, run in result.runs.items():
        for target in set(TARGETS) & set(run.paths.values):
            future = run.paths[target][:, PAST_DAYS:]
            summary = np.vstack([future.mean(axis=0), quantiles(future)])
            values[models.index(name), TARGETS.index(target)] = summary.T.round(3)
    return {"values": values, "failed": np.array([name in result.failures for name in models])}
