"""The daily run: execute the notebooks, and publish the report whole or not at all."""
