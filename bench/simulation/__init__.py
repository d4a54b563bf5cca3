"""The simulated bench: the only part of the controller that knows of the stubs."""
