"""Trends and forecasts for the areas within the main one."""

from covidmod.models.regions.forecast import RegionalForecast, regional_baseline, regional_forecast
from covidmod.models.regions.trends import LocalTrends, local_trends

__all__ = [
    "LocalTrends",
    "RegionalForecast",
    "local_trends",
    "regional_baseline",
    "regional_forecast",
]
