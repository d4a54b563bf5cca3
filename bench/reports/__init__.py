"""What people and CI servers read: the reports of a run, and those of a lot."""
