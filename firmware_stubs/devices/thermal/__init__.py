"""Stand-ins for temperature sources."""
