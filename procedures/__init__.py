"""What to measure: the Rig interface, the methods, and one folder of data for each part."""
