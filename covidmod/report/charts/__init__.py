"""A small grammar over Altair, so that every chart has the same look, legend, tooltip and CSV."""

from covidmod.report.charts import palette
from covidmod.report.charts.marks import Band, Bars, Level, Line, Mark, Marker, Points, Stack
from covidmod.report.charts.panel import Panel

__all__ = ["Band", "Bars", "Level", "Line", "Mark", "Marker", "Panel", "Points", "Stack", "palette"]
