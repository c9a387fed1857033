"""Downloading the public Norwegian archive into an input folder."""
