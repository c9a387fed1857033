"""The nowcast and the forecast models. A model sees one snapshot and nothing else."""
