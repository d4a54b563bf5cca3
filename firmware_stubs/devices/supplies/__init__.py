"""Stand-ins for power supplies."""
