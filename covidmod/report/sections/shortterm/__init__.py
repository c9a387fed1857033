"""The figures and tables that need a line list. They see it only through a ``Breakdown``."""

from covidmod.report.sections.shortterm.breakdown import Breakdown, break_down

__all__ = ["Breakdown", "break_down"]
