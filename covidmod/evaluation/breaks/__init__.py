"""The break monitor: signs that the epidemic no longer behaves as the models assume."""
