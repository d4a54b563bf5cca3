"""Stand-ins for the firmware of each instrument family."""
