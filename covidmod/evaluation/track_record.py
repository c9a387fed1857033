"""Earlier forecasts as a report sees them: issued where there are any, and otherwise replayed."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from covidmod.config import Settings
from covidmod.data.snapshot import Snapshot
from covidmod.evaluation.record import ForecastRecord
from covidmod.evaluation.replay import replay, wanted
from covidmod.evaluation.scores import score
from covidmod.evaluation.truth import known_truth, main_location
from covidmod.models.forecast import forecast
from covidmod.models.registry import HEADLINE

_DAY = dt.timedelta(days=1)
_WEEK = dt.timedelta(days=7)


@dataclass(frozen=True, eq=False, repr=False)
class TrackRecord:
    """The main area's forecasts from the report dates ``issued`` and ``replayed``."""

    snapshot: Snapshot
    settings: Settings
    # The columns of forecasts.csv, from horizon 1.
    forecasts: pd.DataFrame
    issued: list[dt.date]
    replayed: list[dt.date]
    # For each model, the replayed report dates on which it failed.
    failures: dict[str, list[dt.date]]
    # The report dates whose issued forecast was made from other data, and is left out.
    foreign: list[dt.date]

    def __repr__(self) -> str:
        return f"<TrackRecord of {len(self.issued)} issued and {len(self.replayed)} replayed>"

    @cached_property
    def truth(self) -> pd.DataFrame:
        return known_truth(self.snapshot)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Each forecast whose outcome is complete by the report date, and whether it was issued."""
        scores = score(self.forecasts, self.truth)
        origins = pd.to_datetime([day - _DAY for day in self.issued])
        return scores.assign(issued=scores["origin_date"].isin(origins))


class PreviousForecast(NamedTuple):
    """The headline's rows of forecasts.csv from an earlier report date."""

    report_date: dt.date
    table: pd.DataFrame
    issued: bool


def track_record(snapshot: Snapshot, settings: Settings) -> TrackRecord:
    """The forecasts of the last ``settings.report.record_days`` days before the report date."""
    first = snapshot.report_date - settings.report.record_days * _DAY
    kept = _issued(snapshot, settings, first)
    issued = _report_dates(kept)
    kind = ["model_id", "target", "horizon"]
    kept = kept[pd.MultiIndex.from_frame(kept[kind]).isin(wanted(kept["model_id"].unique()))]
    missing = [day for day in snapshot.report_dates(first) if day not in issued]
    replayed = replay(snapshot, missing, settings)
    forecasts = pd.concat([kept, replayed.forecasts], ignore_index=True)
    record = ForecastRecord(settings.store, snapshot.contents)
    foreign = [day for day in missing if record.editions(day)]
    return TrackRecord(
        snapshot, settings, forecasts, issued, replayed.dates, replayed.failures, foreign
    )


def previous_forecast(snapshot: Snapshot, settings: Settings) -> PreviousForecast | None:
    """The latest forecast issued in the week before the report or, failing that, one replayed."""
    first = snapshot.report_date - _WEEK
    rows = _issued(snapshot, settings, first)
    rows = rows[rows["model_id"] == HEADLINE]
    if issued := _report_dates(rows):
        latest = rows[rows["origin_date"] == rows["origin_date"].max()]
        return PreviousForecast(issued[-1], latest.reset_index(drop=True), issued=True)
    for day in snapshot.report_dates(first)[-1:]:
        result = forecast(snapshot.rewind(day), settings, [HEADLINE])
        if result.runs:
            return PreviousForecast(day, result.table(), issued=False)
    return None


def _issued(snapshot: Snapshot, settings: Settings, first: dt.date) -> pd.DataFrame:
    record = ForecastRecord(settings.store, snapshot.contents)
    return record.issued(first, snapshot.origin, main_location(snapshot.contents), like=snapshot)


def _report_dates(forecasts: pd.DataFrame) -> list[dt.date]:
    return sorted(origin.date() + _DAY for origin in forecasts["origin_date"].unique())
