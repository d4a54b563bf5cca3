"""Stand-ins for source-measure units."""
