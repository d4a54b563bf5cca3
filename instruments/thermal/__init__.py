"""Drivers of temperature sources."""
