"""Telling whether an issued forecast was made from the same epidemic as today's input.

One output folder may have been used for another disease or area, or for the wrong file. Forecasts
from then must not be scored, or called the previous report's.
"""

import datetime as dt

import numpy as np

from covidmod.data.snapshot import Snapshot

# Four weeks that ended two weeks before the report are settled, and say nothing of the outcome.
_DAYS, _AGE = 28, 14
# Below this, a few corrections change too much, and a line list's count could be small.
_FEWEST = 50
_LARGEST_REVISION = 1.5


def case_level(snapshot: Snapshot, report_date: dt.date) -> int | None:
    """Roughly how many cases the snapshot has in four weeks before an earlier or its own date."""
    stop = -_AGE - (snapshot.report_date - report_date).days
    cases = snapshot.observed("cases").values[stop - _DAYS : stop]
    if len(cases) < _DAYS or np.isnan(cases).all():
        return None
    return int(round(max(_DAYS * np.nanmean(cases), _FEWEST), -1))


def levels_agree(one: int | None, other: int | None) -> bool:
    return one is None or other is None or max(one, other) <= _LARGEST_REVISION * min(one, other)
