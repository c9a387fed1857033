"""A series completed up to the origin, with the uncertainty of its newest days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from covidmod.data.locations import TOTAL
from covidmod.data.repairs import interpolate
from covidmod.data.snapshot import Snapshot
from covidmod.days import Floats, date_index
from covidmod.models.paths import PAST_DAYS


@dataclass(frozen=True, eq=False)
class Nowcast:
    """Every day from day number ``first`` to the origin, with no gaps."""

    first: int
    # Observed values, gaps interpolated, and expected values on the last ``estimated_days``.
    values: Floats
    # Days at the end that are incomplete or unknown.
    estimated_days: int
    # Those of them for which nothing has been reported. A model may bridge these its own way.
    unknown_days: int

    def to_pandas(self) -> pd.Series:
        return pd.Series(self.values, date_index(self.first, len(self.values)))

    def draw(self, paths: int, rng: np.random.Generator) -> Floats:
        """Paths × PAST_DAYS: the days up to the origin as they may turn out."""
        return np.tile(self.values[-PAST_DAYS:], (paths, 1))


def nowcast(
    snapshot: Snapshot, target: str = "cases", location: str = TOTAL, holidays: str = "NO"
) -> Nowcast:
    seen = snapshot.observed(target, location)
    values = seen.values.copy()
    blank = max(seen.unknown_days, 2 if seen.has_versions else 0)
    if blank and target != "beds":
        values[-blank:] = np.nan
        for i in range(len(values) - blank, len(values)):
            values[i] = values[i - 7]
    return Nowcast(seen.first, interpolate(values), blank, seen.unknown_days)
