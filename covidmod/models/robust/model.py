"""What the robust models share: each gives a central forecast, and its paths follow from that."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd

from covidmod.config import Settings
from covidmod.data.needs import Needs
from covidmod.data.snapshot import Snapshot
from covidmod.models.paths import Paths
from covidmod.models.protocol import coefficient_table
from covidmod.models.robust.recent import WINDOW_DAYS, Recent, recent_series
from covidmod.models.robust.spread import prior_outlook, sample_paths
from covidmod.models.robust.trend import Dynamics, Trend, fit_trend
from covidmod.plumbing.days import Floats
from covidmod.plumbing.errors import NotEnoughData


class RobustModel(ABC):
    def __init__(self, settings: Settings) -> None:
        self.holidays = settings.forecast.holidays

    def fit(self, snapshot: Snapshot) -> "RobustFit":
        return RobustFit(self, snapshot, require_recent(snapshot, self.holidays))

    @abstractmethod
    def project(self, fit: "RobustFit", recent: Recent, days: int) -> Floats | None:
        """Expected working values that cover the unknown periods and end ``days`` after the origin.

        None passes the series over.
        """


@dataclass(frozen=True, eq=False)
class RobustFit:
    model: RobustModel
    snapshot: Snapshot
    series: dict[str, Recent]

    def coefficients(self) -> pd.DataFrame:
        return coefficient_table()

    def centres(self, days: int) -> dict[str, Floats]:
        """Each series' central forecast, from the period after its last known one."""
        return self.snapshot.remember(("centres", self, days), lambda: self._projected(days))

    def _projected(self, days: int) -> dict[str, Floats]:
        return {
            name: expected[len(expected) - recent.to_come(days) :]
            for name, recent in self.series.items()
            if (expected := self.model.project(self, recent, days)) is not None
        }

    def simulate(self, days: int, paths: int, rng: np.random.Generator) -> Paths:
        centres = self.centres(days).items()
        outlooks = [prior_outlook(self.series[name], centre, days) for name, centre in centres]
        return sample_paths(self.snapshot, outlooks, days, paths, rng)

    def trend(self, recent: Recent, dynamics: Dynamics, days: int) -> Trend:
        """A series' own trend, fitted once for all the models that use it."""
        key = ("trend", recent, dynamics, days)
        return self.snapshot.remember(key, lambda: fit_trend(recent, dynamics, days))


def require_recent(snapshot: Snapshot, holidays: str) -> dict[str, Recent]:
    """The series that can be forecast. Raises ``NotEnoughData`` if there are none."""
    seen = snapshot.observed(snapshot.lead.name)
    calendar, needed = seen.calendar, seen.calendar.rules.least_recent
    Needs(days=needed * calendar.step).require(snapshot, "the model")
    if series := recent_series(snapshot, holidays):
        return series
    raise NotEnoughData(
        f"{seen.history.source.file} has too few of the last {calendar.periods(WINDOW_DAYS)} "
        f"{calendar.unit}s, of which the model needs {needed}. Fill in what is missing, or say "
        f"what it means with gaps under [files.{seen.name}]."
    )
