"""Turns records into numbers. Nothing here talks to the bench."""
