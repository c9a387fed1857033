"""Whether last week's cases are more or fewer than the two weeks before it would suggest.

The test is Stavanger Aftenblad's, as described by Serigstad (2021). With x cases in the two
earlier weeks, a gamma prior on the weekly rate gives a negative binomial prediction for the last.
"""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from covidmod.config import Settings
from covidmod.data.hierarchy import location_of
from covidmod.data.locations import TOTAL, Location
from covidmod.data.snapshot import Snapshot
from covidmod.days import Floats
from covidmod.models.regions.settled import days_since_known, settled

RISING, STABLE, FALLING = "økende", "stabil", "synkende"
COLUMNS = ("location", "name", "previous_two_weeks", "last_week", "lower", "upper", "trend")
