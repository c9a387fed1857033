"""What every model offers: ``method(settings).fit(snapshot).simulate(days, paths, rng)``."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pandas as pd

from covidmod.config import Settings
from covidmod.data.series import Series, Stage
from covidmod.data.snapshot import Snapshot
from covidmod.models.paths import Paths

# The model that the report leads with by default, and the one that all are measured against.
HEADLINE = "ensemble"
BASELINE = "baseline"

COEFFICIENT_COLUMNS = ("equation", "term", "estimate", "std_error")


class Fit(Protocol):
    """A model fitted to one snapshot."""

    def simulate(self, days: int, paths: int, rng: np.random.Generator) -> Paths:
        """Paths of the series that it can forecast, for the periods that end within ``days``."""

    def coefficients(self) -> pd.DataFrame:
        """``COEFFICIENT_COLUMNS``, with no rows if the model has nothing to show."""


class Method(Protocol):
    """A way to forecast. Its class is called with the settings alone."""

    def fit(self, snapshot: Snapshot) -> Fit:
        """Raises ``Inapplicable`` without its kinds of data, and ``NotEnoughData`` with too few."""


@dataclass(frozen=True)
class Model:
    """An entry in the registry."""

    # As in forecasts.csv, and as the report's reader sees it.
    name: str
    label: str
    method: Callable[[Settings], Method]
    # Its weight in the ensemble before any errors have been seen, by the stage of the series.
    weights: Mapping[Stage | None, float] = field(default_factory=dict)
    # The same for weekly series, if it differs.
    weekly_weights: Mapping[Stage | None, float] | None = None
    # One or two sentences on how it works, in Norwegian, for the report's reader.
    description: str = ""
    # Whether it reads more than the main area's series.
    reads_areas: bool = False
    reads_weekly_areas: bool = False
    reads_line_list: bool = False
    # Whether it takes too long to be replayed for every earlier report date.
    is_slow: bool = False
    # Whether its paths are scaled by the events' assumed effects, of which it knows nothing.
    is_scaled_by_assumptions: bool = True
    # A hash of its code, if that is not covidmod's own.
    code: str = ""
    # Whether it only stands in for a user's model that could not be loaded.
    is_broken: bool = False

    def weight(self, series: Series) -> float:
        """Its prior weight in the ensemble's forecast of a series."""
        weekly = None if series.calendar.is_daily else self.weekly_weights
        return (weekly or self.weights)[series.stage]

    def needs_areas(self, snapshot: Snapshot) -> bool:
        """Whether an earlier snapshot must hold the areas for it to give the same forecast."""
        weekly = (not series.calendar.is_daily for series in snapshot.contents.targets)
        return self.reads_areas or (self.reads_weekly_areas and any(weekly))


def coefficient_table(rows: Iterable[tuple[str, str, float, float]] = ()) -> pd.DataFrame:
    table = pd.DataFrame(list(rows), columns=list(COEFFICIENT_COLUMNS))
    return table.astype({"estimate": float, "std_error": float})
