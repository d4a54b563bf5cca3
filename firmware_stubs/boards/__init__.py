"""What surrounds a chip: the power stage, the string, the links, and the die that sets its true values."""
