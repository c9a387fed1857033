"""Earlier forecasts as a report sees them: issued where there are any, and otherwise replayed."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from covidmod.config import Settings
from covidmod.config.report import ReportSettings
from covidmod.data.series import Series, series_of
from covidmod.data.snapshot import Snapshot
from covidmod.evaluation.record import ForecastRecord
from covidmod.evaluation.scores import score
from covidmod.evaluation.truth import known_truth
from covidmod.models.ensemble.experience import learning_dates, replay_members
from covidmod.models.forecast import forecast
from covidmod.models.paths import as_frame, forecast_rows
from covidmod.models.protocol import Model
from covidmod.models.registry import (
    BASELINE,
    HEADLINE,
    all_models,
    get_model,
    headline_name,
    members_among,
)
from covidmod.models.replay import replay
from covidmod.models.simulation import days_published, run_model
from covidmod.plumbing.cache import Arrays
from covidmod.plumbing.days import Bools, Ints

_DAY = dt.timedelta(days=1)
_WEEK = dt.timedelta(days=7)
_WEEKLY_RECORD_DAYS = 182
_DATES_AT_A_TIME = 32


@dataclass(frozen=True, eq=False, repr=False)
class TrackRecord:
    """The main area's forecasts from the report dates ``issued`` and ``replayed``."""

    snapshot: Snapshot
    settings: Settings
    # The columns of forecasts.csv, from horizon 1, with the rows of each report date together.
    forecasts: pd.DataFrame
    issued: list[dt.date]
    replayed: list[dt.date]
    # For each model, the replayed report dates on which it failed.
    failures: dict[str, list[dt.date]]
    # The report dates whose issued forecast was made from other data, and is left out.
    foreign: list[dt.date]
    # The model that today's report leads with.
    headline: str = HEADLINE

    def __repr__(self) -> str:
        return f"<TrackRecord of {len(self.issued)} issued and {len(self.replayed)} replayed>"

    @cached_property
    def truth(self) -> pd.DataFrame:
        return known_truth(self.snapshot)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Each forecast whose outcome is complete by the report date, and whether it was issued.

        The column ``ahead`` is the horizon rounded up to whole periods, in days. It is 7 for the
        first week of a weekly series, whichever weekday the forecast was made on.
        """
        # Scoring makes many copies of its rows, so it gets some of the report dates at a time.
        days = self.forecasts["origin_date"].to_numpy()
        starts = np.flatnonzero(days[1:] != days[:-1]) + 1
        cuts = [0, *starts[_DATES_AT_A_TIME::_DATES_AT_A_TIME], len(days)]
        parts = (self.forecasts.iloc[start:stop] for start, stop in pairwise(cuts))
        scores = pd.concat([score(rows, self.truth) for rows in parts], ignore_index=True)
        origins = pd.to_datetime([day - _DAY for day in self.issued])
        ahead = scores["horizon"].copy()
        for series in self.snapshot.targets:
            own, step = scores["target"].isin(series.targets), series.calendar.step
            ahead[own] = -(-ahead[own] // step) * step
        return scores.assign(issued=scores["origin_date"].isin(origins), ahead=ahead)


class PreviousForecast(NamedTuple):
    """The headline's rows of forecasts.csv from an earlier report date."""

    report_date: dt.date
    table: pd.DataFrame
    issued: bool


def track_record(snapshot: Snapshot, settings: Settings) -> TrackRecord:
    """The forecasts from the :func:`record_days` before the report date."""
    record = ForecastRecord(settings.store, snapshot.contents)
    headline = headline_name(snapshot, settings)
    kept, missing = _issued_and_missing(snapshot, settings, headline)
    issued, models = _report_dates(kept), _replayed_models(settings, headline)
    tables, replayed, failures = [], [], defaultdict(list)
    # Oldest first: the ensemble learns from earlier dates, and finds their results in the cache.
    for day in missing:
        results = replay(snapshot, day, models, settings, _levels)
        # Where every model fails, the data have hardly begun, and there would have been no report.
        if any(results.values()):
            replayed.append(day)
            for name, levels in results.items():
                if levels is None:
                    failures[name].append(day)
                else:
                    tables.append(
                        forecast_rows(name, day - _DAY, snapshot.contents.main_code, levels)
                    )
    forecasts = _one_each_period(pd.concat([kept, as_frame(tables)], ignore_index=True), snapshot)
    foreign = [day for day in missing if record.editions(day)]
    return TrackRecord(
        snapshot, settings, forecasts, issued, replayed, dict(failures), foreign, headline
    )


def replay_ahead(
    snapshot: Snapshot, settings: Settings, *, part: int, parts: int, learning: bool
) -> None:
    """Cache one part of the replays that :func:`track_record` and the ensemble will need.

    With ``learning``, these are the dates that the ensemble learns from, and otherwise the rest.
    The models are fitted once on such a date, for both the learning and the record.
    """
    headline = headline_name(snapshot, settings)
    _, missing = _issued_and_missing(snapshot, settings, headline)
    models = _replayed_models(settings, headline)
    members = members_among(all_models(settings).values())
    learned = learning_dates(snapshot, min(missing, default=snapshot.report_date))
    days = learned if learning else [day for day in missing if day not in learned]
    has_areas = any(model.needs_areas(snapshot) for model in models)
    for day in days[part::parts]:
        earlier = snapshot.rewind(day, areas=has_areas)
        if learning:
            replay_members(earlier, day, members, settings)
        if day in missing:
            replay(earlier, day, models, settings, _levels)
        earlier.forget()


def record_days(snapshot: Snapshot, settings: ReportSettings) -> int:
    """How far back forecasts are scored. Weekly data give few, and by default go further back."""
    if "record_days" in settings.model_fields_set or snapshot.lead.calendar.is_daily:
        return settings.record_days
    return _WEEKLY_RECORD_DAYS


def previous_forecast(snapshot: Snapshot, settings: Settings) -> PreviousForecast | None:
    """The latest forecast issued in the week before the report or, failing that, one replayed."""
    # A weekly version may come some days earlier in one week than in the next.
    first = snapshot.report_date - _WEEK - (snapshot.lead.calendar.step - 1) * _DAY
    headline = headline_name(snapshot, settings)
    rows = _issued(snapshot, ForecastRecord(settings.store, snapshot.contents), first)
    rows = rows[rows["model_id"] == headline]
    if issued := _report_dates(rows):
        latest = rows[rows["origin_date"] == rows["origin_date"].max()]
        return PreviousForecast(issued[-1], latest.reset_index(drop=True), issued=True)
    # Since the newest weekly version, a replay would have had the very same data as today.
    latest = snapshot.report_date - snapshot.lead.calendar.step // 2 * _DAY
    for day in [day for day in snapshot.report_dates(first) if day < latest][-1:]:
        model = get_model(headline, settings)
        areas = model.needs_areas(snapshot)
        earlier = snapshot.rewind(day, areas=areas, line_list=model.reads_line_list)
        result = forecast(earlier, settings, [headline])
        if result.runs:
            return PreviousForecast(day, result.table(), issued=False)
    return None


def _issued_and_missing(
    snapshot: Snapshot, settings: Settings, headline: str
) -> tuple[pd.DataFrame, list[dt.date]]:
    """The issued rows that are scored, and the report dates that have none."""
    record = ForecastRecord(settings.store, snapshot.contents)
    first = snapshot.report_date - record_days(snapshot, settings.report) * _DAY
    kept = _wanted_rows(_issued(snapshot, record, first), snapshot, headline)
    issued = _report_dates(kept)
    return kept, [day for day in snapshot.report_dates(first) if day not in issued]


def _replayed_models(settings: Settings, headline: str) -> list[Model]:
    models = [m for m in all_models(settings).values() if m.name == headline or not m.is_slow]
    return [model for model in models if not model.is_broken]


def _is_wanted(model: str, headline: str, series: Series, target: str, horizons: Ints) -> Bools:
    """The headline and the baseline are scored in every period, and the others at whole weeks."""
    ahead, leading = series.calendar.periods(horizons), model in (headline, HEADLINE)
    if not leading and target != series.targets[0]:
        return np.zeros(len(horizons), dtype=bool)
    every = 1 if leading or model == BASELINE else series.calendar.per_week
    return (ahead > 0) & (ahead % every == 0)


def _levels(model: Model, snapshot: Snapshot, settings: Settings) -> Arrays:
    paths = run_model(model, snapshot, settings).paths
    published = paths.up_to(lambda series: days_published(series, settings.forecast))
    return published.levels(partial(_is_wanted, model.name, settings.forecast.headline))


def _one_each_period(rows: pd.DataFrame, snapshot: Snapshot) -> pd.DataFrame:
    """A report that is issued daily from weekly data counts once a week, with its last forecast."""
    for series in (series for series in snapshot.targets if not series.calendar.is_daily):
        own = rows.loc[rows["target"] == series.key, "origin_date"]
        days = own.to_numpy().astype("datetime64[D]").astype(np.int64)
        last = own.groupby(series.calendar.end_of(days + 1)).transform("max")
        rows = rows.drop(own.index[own < last])
    return rows.reset_index(drop=True)


def _wanted_rows(rows: pd.DataFrame, snapshot: Snapshot, headline: str) -> pd.DataFrame:
    wanted, horizons = np.zeros(len(rows), dtype=bool), rows["horizon"].to_numpy()
    for at in rows.groupby(["model_id", "target"]).indices.values():
        model, target = rows["model_id"].iloc[at[0]], rows["target"].iloc[at[0]]
        if series := series_of(target, snapshot.contents.series):
            wanted[at] = _is_wanted(model, headline, series, target, horizons[at])
    return rows[wanted]


def _issued(snapshot: Snapshot, record: ForecastRecord, first: dt.date) -> pd.DataFrame:
    return record.issued(first, snapshot.origin, snapshot.contents.main_code, like=snapshot)


def _report_dates(forecasts: pd.DataFrame) -> list[dt.date]:
    return sorted(origin.date() + _DAY for origin in forecasts["origin_date"].unique())
