"""How good the forecasts were: scores, the backtest, the record and the break monitor."""
