"""From executed notebooks to HTML, PDF and CSV, through two nbconvert exporters."""

from covidmod.report.export.export import Export, Summary

__all__ = ["Export", "Summary"]
