"""The journal, and the verdicts and tables that follow from it."""
