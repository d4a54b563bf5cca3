"""Stand-ins for electronic loads."""
