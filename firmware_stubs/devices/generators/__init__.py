"""Stand-ins for function generators."""
