"""The one circuit that joins every simulated instrument to the board."""
