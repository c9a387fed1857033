"""Models that know little about epidemics and adapt fast, to the last twelve weeks."""
