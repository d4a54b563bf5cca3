"""Stand-ins for oscilloscopes."""
