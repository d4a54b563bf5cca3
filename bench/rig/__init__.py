"""The only way from a procedure to an instrument: wiring, the guard, power and meters."""
