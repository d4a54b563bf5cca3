"""Drivers of source-measure units."""
