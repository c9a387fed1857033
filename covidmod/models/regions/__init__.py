"""Trends and forecasts for the areas within the main one."""

from covidmod.models.regions.forecast import RegionalForecast, regional_baseline, regional_forecast

__all__ = ["RegionalForecast", "regional_baseline", "regional_forecast"]
