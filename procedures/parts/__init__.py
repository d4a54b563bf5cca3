"""One folder for each built-in part."""
