"""``[regions]``: local trends and regional forecasts."""

from typing import Literal

from covidmod.config.section import Section


class RegionSettings(Section):
    trend_test: Literal["poisson", "overdispersed"] = "poisson"
