"""The headline forecast: the other models, weighted and given intervals by their past errors."""
