"""Folds of events."""
