"""The instruments of one bench: its file, its lock, its clock, and switching it all off."""
