"""Models that know little about epidemics and adapt fast, from the last twelve weeks alone."""
