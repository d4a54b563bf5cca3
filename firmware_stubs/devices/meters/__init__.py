"""Stand-ins for multimeters."""
