"""Sending a published report to each of its recipients, once."""
