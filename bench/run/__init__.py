"""One qualification, from what was asked for to the last line of its journal."""
