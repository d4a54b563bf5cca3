"""Ways to measure. A test in a plan names one, and gives its arguments."""
