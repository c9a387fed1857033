"""Forecasting from many past report dates, each with only what was known on it."""

from covidmod.evaluation.backtest.running import Backtest, backtest, backtest_dates

__all__ = ["Backtest", "backtest", "backtest_dates"]
