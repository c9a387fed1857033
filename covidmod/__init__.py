"""A daily epidemic situation report with forecasts of cases, admissions and beds."""

__version__ = "0.1.0"
