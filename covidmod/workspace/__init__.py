"""A folder of settings, input, notebooks and templates: making it, and checking its input."""
