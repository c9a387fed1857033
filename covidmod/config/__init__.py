"""Typed settings from ``covidmod.toml``, one module per section."""

from covidmod.config.loading import load_settings
from covidmod.config.scenarios import Scenario
from covidmod.config.settings import Settings

__all__ = ["Scenario", "Settings", "load_settings"]
