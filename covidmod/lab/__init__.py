"""Interactive re-analysis: a copy of a report to work on, and widgets to explore with."""
