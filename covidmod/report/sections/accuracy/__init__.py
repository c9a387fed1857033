"""«Treffsikkerhet»: earlier forecasts beside what happened."""

from covidmod.report.sections.accuracy.figures import (
    earlier_forecasts,
    error_by_horizon,
    error_histograms,
    week_ahead,
)
from covidmod.report.sections.accuracy.tables import error_table, model_table
from covidmod.report.sections.accuracy.text import basis, model_remarks, verdict

__all__ = [
    "basis",
    "earlier_forecasts",
    "error_by_horizon",
    "error_histograms",
    "error_table",
    "model_remarks",
    "model_table",
    "verdict",
    "week_ahead",
]
